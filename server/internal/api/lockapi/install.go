package lockapi

import (
	"context"
	"fmt"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

type installParams struct {
	packageVersion
	URL      string            `json:"url"`
	Ref      string            `json:"ref"`
	Path     string            `json:"path"`
	Variants map[string]string `json:"variants"`
}

func (p installParams) spec() (install.Spec, error) {
	if err := p.check(); err != nil {
		return install.Spec{}, err
	}
	if p.URL != "" {
		return p.gitSpec()
	}
	return p.registrySpec()
}

func (p installParams) gitSpec() (install.Spec, error) {
	if !gitrepo.IsAddress(p.URL) { // a plain path would depend on the service's working folder
		return install.Spec{}, jsonrpc.Invalid("url: must be the address of a git repository")
	}
	if _, err := gitrepo.ParseAddress(p.URL); err != nil {
		return install.Spec{}, jsonrpc.Invalid("url: %w", err)
	}
	return install.Spec{Repo: p.URL, Ref: p.Ref, Path: p.Path}, nil
}

func (p installParams) registrySpec() (install.Spec, error) {
	if p.Ref != "" || p.Path != "" {
		return install.Spec{}, jsonrpc.Invalid("ref and path need a url")
	}
	version, err := headerfile.CanonicalVersion(p.Version)
	if err != nil {
		return install.Spec{}, jsonrpc.Invalid("version: %w", err)
	}
	return install.Spec{Name: p.ID, Range: version}, nil
}

func (a *api) install(ctx context.Context, x *exchange, p installParams) (any, error) {
	spec, err := p.spec()
	if err != nil {
		return nil, err
	}
	change := manager.Change{Install: []install.Spec{spec}, Variants: p.Variants}

	return a.startJob(x, "Installing", p.packageVersion, func(j *job) (work, error) {
		if err := a.Manager.CheckInstallable(ctx, p.ID, p.Version); err != nil {
			return nil, err
		}
		ui := installUI{job: j, params: p, publish: a.sessions.publish}
		return func(ctx context.Context) (string, error) { return a.applyInstall(ctx, change, ui) }, nil
	})
}

func (a *api) applyInstall(ctx context.Context, change manager.Change, ui installUI) (details string, err error) {
	hide := a.State.ShowTargetVersion(a.Life, ui.params.ID, ui.params.Version)
	defer hide()

	ui.reportProgress("PLANNING", 1)
	plan, err := a.Manager.Apply(ctx, change, ui)
	if err != nil {
		return "", err
	}
	return summarize(plan), nil
}

// summarize says what a plan has done, and what the user has not been shown beforehand.
func summarize(plan *install.Plan) string {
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
		notes = append(notes, step.CommandWarnings...)
	}
	parts := append([]string{units.List(changes, "and")}, notes...)
	return strings.Join(parts, "; ")
}

// installUI asks nobody, and so gives no consent. It reports an install's progress to the subscribers.
type installUI struct {
	install.Unattended
	job     *job
	params  installParams
	publish func(event)
}

func (installUI) Choose(_ context.Context, q *headerfile.Question) (string, error) {
	return "", fault.Errorf("%w", q).WithHint(`answer with the parameter "variants": {%q: %q}`, q.Label, q.Choices[0])
}

// ConfirmPlan agrees only to what was asked for, since a repository may hold anything.
func (ui installUI) ConfirmPlan(_ context.Context, plan *install.Plan) error {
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
	return fault.Errorf("the package at that url is already installed")
}

func (ui installUI) ConfirmWarnings(ctx context.Context, _ *install.Plan) error {
	if err := ui.job.commit(ctx); err != nil {
		return err
	}
	ui.reportProgress("INSTALLING", 95)
	return nil
}

// Progress estimates, since git does not tell beforehand how much it will send.
// Downloads go from 10 towards 70 percent, and unpacking from there to 90.
func (ui installUI) Progress(e install.Event) {
	const halfway = 4 * units.MiB
	if e.Kind == install.FetchStarted || e.Kind == install.FetchAdvanced || e.Kind == install.DownloadAdvanced {
		ui.reportProgress("DOWNLOADING", 10+int(60*e.Bytes/(e.Bytes+halfway)))
	}
	if e.Kind == install.Unpacked {
		ui.reportProgress("UNPACKING", 70+20*e.N/e.Of)
	}
}

// reportProgress reports only a rise, which also bounds the number of a job's events.
func (ui installUI) reportProgress(phase string, percent int) {
	ui.job.mu.Lock()
	defer ui.job.mu.Unlock()
	if percent > ui.job.percent {
		ui.job.percent = percent
		ui.publish(ui.job.event(statusProgress, fmt.Sprintf("%s %d %%", phase, percent)))
	}
}
