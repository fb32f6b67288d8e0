package epkg

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

const maxChangeSize = units.MiB

type changeBody struct {
	Install  []string          `json:"install"`
	Update   []string          `json:"update"`
	Remove   []string          `json:"remove"`
	Accept   []string          `json:"accept"`
	Variants map[string]string `json:"variants"`
	DryRun   bool              `json:"dryRun"`
}

func (b changeBody) change() (manager.Change, error) {
	accept, err := manager.ParseAccept(b.Accept)
	if err != nil {
		return manager.Change{}, badRequest("accept %w", err)
	}
	if slices.Contains(b.Install, "") {
		return manager.Change{}, badRequest("install: each item must be NAME, NAME@RANGE or a git address")
	}
	for _, name := range slices.Concat(b.Update, b.Remove) {
		if err := headerfile.CheckName(name); err != nil {
			return manager.Change{}, badRequest("update and remove take the names of packages: %w", err)
		}
	}
	change := manager.Change{Update: b.Update, Remove: b.Remove, Accept: accept, Variants: b.Variants, DryRun: b.DryRun}
	for _, source := range b.Install {
		change.Install = append(change.Install, manager.ParseSource(source))
	}
	return change, nil
}

func (a api) packages(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	all, err := a.Manager.List(r.Context())
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, all)
}

func (a api) changes(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	var body changeBody
	if err := web.ReadStrictJSON(w, r, maxChangeSize, &body); err != nil {
		return err
	}
	change, err := body.change()
	if err != nil {
		return err
	}
	plan, err := a.apply(r.Context(), change, caller)
	extendDeadlines(w, time.Minute) // fetches and set-ups take as long as they take
	if err != nil {
		return refuseChange(w, err)
	}
	if len(plan.Steps) == 0 && len(plan.Skipped) > 0 { // all of it was left out, which is no success
		return refuseChange(w, plan.Skipped[0].Err)
	}
	return web.WriteJSON(w, http.StatusOK, plan)
}

// apply carries out a change, unless its client leaves, its key ends or the service stops first.
func (a api) apply(ctx context.Context, change manager.Change, caller *access.Caller) (*install.Plan, error) {
	ui := changeUI{api: a, caller: caller}
	if err := ui.checkCaller(); err != nil {
		return nil, err
	}
	ctx, cancel := whileAdmitted(ctx, caller)
	defer cancel()
	stopWatching := context.AfterFunc(a.Life, cancel)
	defer stopWatching()

	// A service that stops waits for the change to clear up after itself.
	cleared := make(chan struct{})
	defer close(cleared)
	a.Go(func() { <-cleared })

	plan, err := a.Manager.Apply(ctx, change, ui)
	if err != nil && ctx.Err() != nil {
		return nil, ui.whyCanceled() // err only says which step was cut short
	}
	if err != nil || change.DryRun {
		return plan, err
	}
	// Live clients see the outcome before this client is told of it.
	_ = a.State.Refresh(a.Life) // the service's next poll logs a failure
	a.Logger.Info("a change is done", "client", caller.Name, "changed", len(plan.Steps), "skipped", len(plan.Skipped))
	return plan, nil
}

// changeUI stands for a client that cannot be asked. It agrees to a plan for as long as the client may make changes.
type changeUI struct {
	install.Unattended
	api    api
	caller *access.Caller
}

func (ui changeUI) ConfirmPlan(context.Context, *install.Plan) error     { return ui.checkCaller() }
func (ui changeUI) ConfirmWarnings(context.Context, *install.Plan) error { return ui.checkCaller() }

func (changeUI) Consent(_ context.Context, consent install.Consent) (bool, error) {
	return false, missingConsent{consent}
}

func (ui changeUI) checkCaller() error {
	_ = ui.api.Auth.Refresh() // if the keys cannot be read, none is valid
	return ui.api.Supervisor.Allow(ui.caller, access.Change)
}

func (ui changeUI) whyCanceled() error {
	if err := ui.checkCaller(); err != nil {
		return err
	}
	return fault.Errorf("the change was cancelled").Kind(context.Canceled)
}

// whileAdmitted returns a context that also ends when the caller loses its rights.
func whileAdmitted(ctx context.Context, caller *access.Caller) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		select {
		case <-caller.Ended():
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}
