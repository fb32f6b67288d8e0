package live

import (
	"time"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/state"
)

const defaultPriority = 100

// record is a run or an action, as it stands.
type record struct {
	UUID       string             `json:"uuid"`
	Status     runner.Status      `json:"status"`
	Finished   bool               `json:"finished"`
	FinishedIn *float64           `json:"finished_in"`
	Time       map[string]float64 `json:"time"` // when each status was reached
	Priority   int                `json:"priority"`

	ExitCode *int             `json:"exitcode"`
	Out      *runner.Response `json:"out"`
	Err      string           `json:"err"`
	Hint     string           `json:"hint,omitempty"` // how to grant more, after a confined run has failed
	Opened   bool             `json:"opened"`

	*output // nil unless an ordinary program has finished

	ItemID     string  `json:"item_id"`
	ItemGroup  string  `json:"item_group"`
	ItemType   string  `json:"item_type"`
	ItemOID    string  `json:"item_oid"`
	NextStatus int     `json:"nstatus"`
	NextValue  *string `json:"nvalue"`
}

// output is what an ordinary program wrote.
type output struct {
	Stdout    string `json:"stdout"`
	Stderr    string `json:"stderr"`
	Truncated bool   `json:"truncated"`
}

func newRecord(uuid, name string, status runner.Status) record {
	r := record{
		UUID:      uuid,
		Status:    status,
		Finished:  status != runner.Running,
		Time:      map[string]float64{},
		Priority:  defaultPriority,
		ItemID:    name,
		ItemGroup: state.UnitGroup,
		ItemType:  state.Unit,
		ItemOID:   state.UnitOID(name),
	}
	if status == runner.Completed {
		r.ExitCode = new(0)
	} else if r.Finished {
		r.ExitCode = new(1)
	}
	return r
}

// setTimes uses ended only for a record that is finished.
func (r *record) setTimes(started, ended time.Time) {
	r.Time["created"] = state.Seconds(started)
	r.Time["running"] = state.Seconds(started)
	if r.Finished {
		r.Time[string(r.Status)] = state.Seconds(ended)
		r.FinishedIn = new(ended.Sub(started).Seconds())
	}
}
