package live

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/operations"
)

// order is the parameters that run and action share.
type order struct {
	keyed
	Item string  `json:"i"`
	UUID string  `json:"u"`
	Wait float64 `json:"w"` // seconds

	// Clients may send these two, which mean nothing where there is no queue.
	Priority     json.RawMessage `json:"p"`
	QueueTimeout json.RawMessage `json:"q"`
}

func (o order) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, operations.Seconds(o.Wait))
}

func (a *api) run(ctx context.Context, c call) (any, error) {
	var p struct {
		order
		Args    arguments `json:"a"`
		Cwd     string    `json:"cwd"`
		Timeout float64   `json:"timeout"`
	}
	if err := jsonrpc.DecodeStrict(c.params, &p); err != nil {
		return nil, err
	}
	name, err := packageName(p.Item)
	if err != nil {
		return nil, err
	}
	if a.actions.find(p.UUID) != nil {
		return nil, uuidInUse(p.UUID)
	}
	e, err := a.Operations.Start(ctx, operations.Request{Package: name, Args: p.Args, OID: p.UUID, Dir: p.Cwd, Timeout: operations.Seconds(p.Timeout)})
	if err != nil {
		return nil, err
	}
	ctx, cancel := p.patience(ctx)
	defer cancel()
	e.Wait(ctx)
	return describeEntry(e), nil
}

func (a *api) result(_ context.Context, c call) (any, error) {
	var p struct {
		UUID string `json:"u"`
	}
	if err := jsonrpc.Decode(c.params, &p); err != nil {
		return nil, err
	}
	if p.UUID == "" {
		return nil, invalid("u: must be the uuid that run or action has returned")
	}
	if act := a.actions.find(p.UUID); act != nil {
		return act.describe(), nil
	}
	if e := a.Operations.Entry(p.UUID); e != nil {
		return describeEntry(e), nil
	}
	result, err := a.Operations.Find(p.UUID)
	return describeRun(result), err
}

func describeEntry(e *operations.Entry) record {
	result, ended := e.Result(), time.Time{}
	if result.Status != runner.Running {
		<-e.Done()
		ended = e.Ended()
	}
	return describeRun(result).timed(e.Started, ended)
}

func describeRun(result runner.Result) record {
	r := newRecord(result.OID, result.Package, result.Status, result.Error)
	r.Out, r.Opened, r.NextStatus, r.NextValue = result.Response, result.Opened, 1, &result.Version
	if result.ExitCode != nil {
		r.ExitCode = result.ExitCode
	}
	return r
}

// arguments is a list of strings, numbers and booleans, or one string of words.
type arguments []string

func (a *arguments) UnmarshalJSON(data []byte) error {
	var line string
	if json.Unmarshal(data, &line) == nil {
		if strings.ContainsAny(line, `"'`) {
			return errors.New("a: quotes in a string are not interpreted; send a list of arguments")
		}
		*a = strings.Fields(line)
		return nil
	}
	var list []json.RawMessage
	if json.Unmarshal(data, &list) != nil {
		list = []json.RawMessage{data}
	}
	for _, element := range list {
		if strings.ContainsRune("{[n", rune(element[0])) {
			return errors.New("a: an argument is a string, a number or a boolean")
		}
		var text string
		if json.Unmarshal(element, &text) != nil {
			text = string(element)
		}
		*a = append(*a, text)
	}
	return nil
}
