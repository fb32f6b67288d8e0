package live

import (
	"context"
	"time"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/operations"
)

type runParams struct {
	jobParams
	Command string    `json:"command"`
	Args    arguments `json:"a"`
	Cwd     string    `json:"cwd"`
	Timeout float64   `json:"timeout"`
}

func (a *api) run(ctx context.Context, _ credential, p runParams) (any, error) {
	name, err := packageName(p.Item)
	if err != nil {
		return nil, err
	}
	if a.actions.Find(p.UUID) != nil {
		return nil, uuidInUse(p.UUID)
	}
	e, err := a.Operations.Start(ctx, operations.Request{
		Package: name,
		Command: p.Command,
		Args:    p.Args,
		OID:     p.UUID,
		Dir:     p.Cwd,
		Timeout: operations.Seconds(p.Timeout),
	})
	if err != nil {
		return nil, err
	}

	ctx, cancel := context.WithTimeout(ctx, p.waitTime())
	defer cancel()
	e.Wait(ctx)
	return entryRecord(e), nil
}

type resultParams struct {
	UUID string `json:"u"`
}

func (a *api) result(_ context.Context, _ credential, p resultParams) (any, error) {
	if p.UUID == "" {
		return nil, jsonrpc.Invalid("u: must be the uuid that run or action has returned")
	}
	if job := a.actions.Find(p.UUID); job != nil {
		return actionRecord(job), nil
	}
	if e := a.Operations.Entry(p.UUID); e != nil {
		return entryRecord(e), nil
	}
	result, err := a.Operations.Find(p.UUID)
	if err != nil {
		return nil, err
	}
	return runRecord(result), nil
}

// entryRecord is runRecord for a run of the service, whose times are known.
func entryRecord(e *operations.Entry) record {
	r := runRecord(e.Result())
	var ended time.Time
	if r.Finished {
		<-e.Done() // the result can be seen a moment earlier
		ended = e.Ended()
	}
	r.setTimes(e.Started, ended)
	return r
}

func runRecord(result runner.Result) record {
	r := newRecord(result.OID, result.Package, result.Status)
	r.Out = result.Response
	r.Err = result.Error
	r.Hint = result.Hint
	r.Opened = result.Opened
	r.NextStatus = 1
	r.NextValue = &result.Version
	if result.ExitCode != nil {
		r.ExitCode = result.ExitCode
	}
	if result.Stdout != nil && result.Stderr != nil {
		r.output = &output{Stdout: *result.Stdout, Stderr: *result.Stderr, Truncated: result.Truncated}
	}
	return r
}
