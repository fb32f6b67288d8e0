package packageapi

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/socket"
	"github.com/gce-pkg/gce/server/internal/web"
)

func (a *api) update(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	targets, err := parseTargets(r.URL.RawQuery)
	if err != nil {
		return err
	}
	asksConsent, err := parseAsk(r.URL.Query())
	if err != nil {
		return err
	}
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	return socket.Serve(a.Service, w, r, caller, socket.Options{}, func(ctx context.Context, conn *socket.Conn) {
		d := newDialogue(a, caller, conn)
		d.asksConsent = asksConsent
		ctx, stopListening := context.WithCancel(ctx)
		var listener sync.WaitGroup
		listener.Go(func() { d.listen(ctx) })
		defer listener.Wait()
		defer stopListening()

		plan, err := d.run(ctx, targets)
		d.send(d.lastFrame(plan, err))
	})
}

// run has freed the update slot when it returns, so a client may start the next update on its last frame.
func (d *dialogue) run(ctx context.Context, targets []target) (*install.Plan, error) {
	// A page that is reloaded comes back before its last update has ended.
	const slotTimeout = 500 * time.Millisecond
	select {
	case d.updateSlot <- struct{}{}:
		defer func() { <-d.updateSlot }()
	case <-time.After(slotTimeout):
		return nil, fault.Errorf("another update is running").
			Kind(errUpdating).WithHint("answer its prompts or close its socket, and try again")
	}

	change, err := d.changeFor(ctx, targets)
	if err != nil {
		return nil, err
	}
	plan, err := d.Manager.Apply(ctx, change, d)
	// Live clients see the outcome before this client is told of it.
	_ = d.State.Refresh(d.Life) // the service's next poll logs a failure
	d.showTargetVersions(nil)

	if err != nil && ctx.Err() != nil {
		return nil, d.whyCanceled(ctx) // err only says which step was cut short
	}
	return plan, err
}

func (d *dialogue) whyCanceled(ctx context.Context) error {
	if err := d.Supervisor.Allow(d.caller, access.Change); err != nil {
		return err
	}
	return fault.Errorf("%v", context.Cause(ctx)).Kind(context.Canceled)
}

// partialResult is the last frame of an update that has left some packages out.
type partialResult struct {
	web.Problem
	remarks
	Applied bool     `json:"applied"`
	Changed []string `json:"changed"` // by name; a package that is left out may take others with it
}

// lastFrame logs how an update has ended, and returns the frame that tells the client.
func (d *dialogue) lastFrame(plan *install.Plan, err error) any {
	if err != nil {
		problem := problemOf(err, "server-error")
		if problem.Type == "/error/server-error" {
			d.Logger.Error("an update failed", "client", d.caller.Name, "error", err)
		}
		return problem
	}
	d.Logger.Info("an update has finished", "client", d.caller.Name, "changed", len(plan.Steps), "skipped", len(plan.Skipped))
	if len(plan.Skipped) == 0 {
		return success(plan.Notes...)
	}
	return newPartialResult(plan)
}

func newPartialResult(plan *install.Plan) partialResult {
	names := make([]string, len(plan.Skipped))
	for i, skip := range plan.Skipped {
		names[i] = skip.Name
	}
	result := partialResult{remarks: remarksOn(plan), Applied: true, Changed: []string{}}
	for _, step := range plan.Steps {
		result.Changed = append(result.Changed, step.Name)
	}
	// The type is that of the first failure, since the protocol has none for a partial success.
	result.Problem = result.Skipped[0].Problem
	result.Title = fmt.Sprintf("the update has left out %s: %s", units.List(names, "and"), result.Title)
	return result
}

func problemOf(err error, defaultCategory string) web.Problem {
	category := cmp.Or(service.Category(refusals, err), defaultCategory)
	return web.Problem{Type: "/error/" + category, Title: err.Error(), Detail: fault.Hint(err)}
}
