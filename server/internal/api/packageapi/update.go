package packageapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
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
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	return socket.Serve(a.Service, w, r, caller, socket.Options{}, func(ctx context.Context, conn *socket.Conn) {
		d := &dialogue{api: a, caller: caller, conn: conn, downloads: map[string]int64{}, ids: map[string]string{}}
		ctx, hangUp := context.WithCancel(ctx)
		var listening sync.WaitGroup
		defer listening.Wait()
		defer hangUp()
		listening.Go(func() { d.listen(ctx) })
		d.send(d.conclude(d.run(ctx, targets)))
	})
}

// A target is a package that an update is confined to.
type target struct {
	verb     string // install, update or remove
	id       registry.RequestedPackage
	versions string // the range to install
}

// parseTargets is strict, since a parameter that went unread would update everything.
func parseTargets(rawQuery string) (targets []target, err error) {
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return nil, fault.Errorf("cannot read the query: %w", err).Kind(web.ErrBadRequest)
	}
	for _, verb := range []string{"install", "update", "remove"} {
		for _, text := range values[verb] {
			t := target{verb: verb}
			if verb == "install" {
				text, t.versions, _ = strings.Cut(text, "@")
			}
			if t.id, err = parseID(text); err != nil {
				return nil, fault.Errorf("%s: %w", verb, err)
			}
			if _, err := headerfile.ParseRange(t.versions); err != nil {
				return nil, fault.Errorf("%s: %w", verb, err).Kind(web.ErrBadRequest)
			}
			targets = append(targets, t)
		}
		values.Del(verb)
	}
	for name := range values {
		if name != "k" && name != "token" {
			return nil, fault.Errorf("an update has no parameter %.20q", name).Kind(web.ErrBadRequest).WithHint("use install, update or remove")
		}
	}
	return targets, nil
}

// run has made way for the next update when it returns, so a client may start one on its last frame.
func (d *dialogue) run(ctx context.Context, targets []target) (*install.Plan, error) {
	// A page that is reloaded comes back before its last update has wound down.
	const grace = 500 * time.Millisecond
	select {
	case d.updating <- struct{}{}:
		defer func() { <-d.updating }()
	case <-time.After(grace):
		return nil, fault.Errorf("another update is running").Kind(errUpdating).WithHint("answer its prompts or close its socket, and try again")
	}
	request, err := d.request(ctx, targets)
	if err != nil {
		return nil, err
	}
	plan, err := install.Run(ctx, d.Inventory, request, d)
	// The new versions must show before the announcement goes, or nvalue would flick back.
	_ = d.State.Refresh(d.Life) // the service's watch reports a failure
	d.announce(nil)
	if err != nil && ctx.Err() != nil {
		// Whatever was under way has failed for this reason, in words of its own.
		return nil, cmp.Or(d.Supervisor.Allow(d.caller, access.Change), error(fault.Errorf("%v", context.Cause(ctx)).Kind(context.Canceled)))
	}
	return plan, err
}

func (a *api) request(ctx context.Context, targets []target) (request install.Request, err error) {
	if len(targets) == 0 {
		wishes, err := a.Inventory.Requested(ctx)
		for _, wish := range wishes {
			if !wish.Installed {
				request.Add = append(request.Add, install.Spec{Name: wish.Name, Owner: wish.Owner})
			}
		}
		request.UpdateAll = true
		return request, err
	}
	for _, t := range targets {
		here, err := a.installed(ctx, t.id)
		switch {
		case t.verb == "install":
			if err != nil {
				if err := a.checkNameIsFree(ctx, t.id); err != nil {
					return request, err
				}
			}
			// Without a range, a package that is here keeps the one it has.
			request.Add = append(request.Add, install.Spec{Name: t.id.Name, Owner: t.id.Owner, Range: cmp.Or(t.versions, here.Range)})
		case err != nil:
			return request, err
		case t.verb == "update":
			request.Update = append(request.Update, here.Name)
		default:
			request.Remove = append(request.Remove, here.Name)
		}
	}
	return request, nil
}

// checkNameIsFree keeps an installed namesake from passing for the package that id names.
func (a *api) checkNameIsFree(ctx context.Context, id registry.RequestedPackage) error {
	other, err := a.Inventory.Get(ctx, id.Name)
	if errors.Is(err, registry.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	taken := formatID(other.Publisher(), other.Name)
	return fault.Errorf("%s has the same name as %s", id, taken).Kind(registry.ErrConflict).WithHint("remove %s first", taken)
}

// conclude returns an update's last frame.
func (d *dialogue) conclude(plan *install.Plan, err error) any {
	if err != nil {
		problem := problemOf(err, "server-error")
		if problem.Type == "/error/server-error" {
			d.Logger.Error("an update failed", "client", d.caller.Name, "error", err)
		}
		return problem
	}
	d.Logger.Info("an update is done", "client", d.caller.Name, "changed", len(plan.Steps), "skipped", len(plan.Skipped))
	if len(plan.Skipped) == 0 {
		return success(plan.Notes...)
	}
	// The type is that of the first failure, since the protocol has none for a partial success.
	rest := remarksOn(plan)
	problem := rest.Skipped[0].Problem
	names := make([]string, len(plan.Skipped))
	for i, skip := range plan.Skipped {
		names[i] = skip.Name
	}
	problem.Title = fmt.Sprintf("the update has left out %s: %s", units.List(names, "and"), problem.Title)
	return struct {
		web.Problem
		remarks
		Applied bool `json:"applied"`
	}{problem, rest, true}
}

func problemOf(err error, otherwise string) web.Problem {
	return web.Problem{Type: "/error/" + cmp.Or(service.Category(refusals, err), otherwise), Title: err.Error(), Detail: fault.Hint(err)}
}
