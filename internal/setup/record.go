package setup

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
)

const recordFormat = 1

// processRecord names the processes of the command that a set-up is running.
type processRecord struct {
	Version int        `json:"version"`
	Scope   proc.Scope `json:"scope"`
	Group   proc.Group `json:"group"`
}

// EndLeftovers ends the processes of a Run whose gce was killed, and removes its record, if there is one.
// The caller sees to it that the Run is not still going on.
func EndLeftovers(record string) error {
	data, err := os.ReadFile(record)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}

	var left processRecord
	err = json.Unmarshal(data, &left)
	if left.Version > recordFormat {
		return fault.TooNew(record, left.Version, recordFormat)
	}
	// A record is replaced whole, so only a crash of the machine damages it, and no process survives that.
	intact := err == nil && left.Group.Mark != ""
	if intact && left.Scope.Visibility() == proc.Visible {
		if err := proc.End(left.Group.Members); err != nil {
			return err
		}
	}
	return removeRecord(record)
}

func writeRecord(path string, group proc.Group) error {
	if path == "" {
		return nil
	}
	data, err := json.Marshal(processRecord{Version: recordFormat, Scope: proc.CurrentScope(), Group: group})
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), home.DirMode); err != nil {
		return err
	}
	return home.Replace(path, data)
}

func removeRecord(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
