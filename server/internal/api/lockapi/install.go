package lockapi

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

type installParams struct {
	subject
	URL      string            `json:"url"`
	Ref      string            `json:"ref"`
	Path     string            `json:"path"`
	Variants map[string]string `json:"variants"`
}

func (p installParams) want() (install.Spec, error) {
	if err := p.check(); err != nil {
		return install.Spec{}, err
	}
	if p.URL != "" {
		if !gitrepo.IsAddress(p.URL) { // a plain path would depend on the service's working folder
			return install.Spec{}, invalid("url: must be the address of a git repository")
		} else if _, err := gitrepo.ParseAddress(p.URL); err != nil {
			return install.Spec{}, invalid("url: %w", err)
		}
		return install.Spec{Repo: p.URL, Ref: p.Ref, Path: p.Path}, nil
	}
	if p.Ref != "" || p.Path != "" {
		return install.Spec{}, invalid("ref and path go with a url")
	}
	version, err := headerfile.CanonicalVersion(p.Version)
	if err != nil {
		return install.Spec{}, invalid("version: %w", err)
	}
	return install.Spec{Name: p.ID, Range: version}, nil
}

func (a *api) install(ctx context.Context, x *exchange, p installParams) (any, error) {
	want, err := p.want()
	if err != nil {
		return nil, err
	}
	request := install.Request{Add: []install.Spec{want}, Variants: p.Variants}
	return a.begin(x, "Installing", p.subject, func(op *operation) (work, error) {
		return func(ctx context.Context) (string, error) {
			defer a.showHeading(p.ID, p.Version)()
			ui := installing{op: op, params: p, publish: a.sessions.publish}
			ui.advance("PLANNING", 1)
			plan, err := install.Run(ctx, a.Inventory, request, ui)
			return summary(plan), err
		}, a.checkAbsent(ctx, p.subject)
	})
}

func (a *api) checkAbsent(ctx context.Context, s subject) error {
	switch p, err := a.Inventory.Get(ctx, s.ID); {
	case errors.Is(err, registry.ErrNotFound):
		return nil
	case err != nil:
		return err
	case p.Is(s.ID, s.Version):
		return fault.Errorf("%s %s is installed already", p.Name, p.Version).Kind(errInstalled)
	}
	return a.Inventory.CheckNotRemoving(s.ID)
}

// summary says what a plan has done, and what the user has not been shown beforehand.
func summary(plan *install.Plan) string {
	if plan == nil {
		return ""
	}
	var changes, notes []string
	for _, step := range plan.Steps {
		if step.New == nil {
			changes = append(changes, "removed "+step.Name+" "+step.Old.Version)
		} else {
			changes = append(changes, "installed "+step.Name+" "+step.New.Version)
		}
		if len(step.Requirements) > 0 {
			notes = append(notes, step.Name+" requires "+units.List(step.Requirements, "and"))
		}
		if step.Warning != "" {
			notes = append(notes, step.Name+" warns: "+step.Warning)
		}
	}
	return strings.Join(append([]string{units.List(changes, "and")}, notes...), "; ")
}

// installing is the planner's way to the subscribers.
type installing struct {
	install.Unattended
	op      *operation
	params  installParams
	publish func(event)
}

func (installing) Choose(_ context.Context, q *headerfile.Question) (string, error) {
	return "", fault.Errorf("%w", q).WithHint(`answer with the parameter "variants": {%q: %q}`, q.Label, q.Choices[0])
}

// ConfirmPlan agrees only to what was asked for, since a repository may hold anything.
func (ui installing) ConfirmPlan(_ context.Context, plan *install.Plan) error {
	p := ui.params
	if p.URL == "" {
		return nil
	}
	for _, step := range plan.Steps {
		if step.New == nil || step.New.Source != registry.FromGit {
			continue
		}
		if step.New.Is(p.ID, p.Version) {
			return nil
		}
		return fault.Errorf("%s holds %s %s, not %s %s", step.New.Where(), step.Name, step.New.Version, p.ID, p.Version).
			WithHint(`choose a commit with the parameter "ref", and a subfolder with "path"`)
	}
	return fault.Errorf("what the url holds is installed already")
}

func (ui installing) ConfirmWarnings(ctx context.Context, _ *install.Plan) error {
	if err := ui.op.settle(ctx); err != nil {
		return err
	}
	ui.advance("INSTALLING", 95)
	return nil
}

// Progress estimates: git does not tell beforehand how much it will send.
func (ui installing) Progress(e install.Event) {
	const halfway = 4 * units.MiB
	switch e.Kind {
	case install.FetchStarted, install.FetchAdvanced:
		ui.advance("DOWNLOADING", 10+int(60*e.Bytes/(e.Bytes+halfway)))
	case install.Unpacked:
		ui.advance("UNPACKING", 70+20*e.N/e.Of)
	case install.FetchFinished:
	}
}

// advance reports only a rise, which also bounds an operation's events.
func (ui installing) advance(stage string, percent int) {
	ui.op.mu.Lock()
	defer ui.op.mu.Unlock()
	if percent > ui.op.percent {
		ui.op.percent = percent
		ui.publish(ui.op.event(statusProgress, fmt.Sprintf("%s %d %%", stage, percent)))
	}
}
