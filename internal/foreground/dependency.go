package foreground

import (
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/nested"
	"github.com/gce-pkg/gce/internal/terminal"
)

// PrepareDependency is Prepare for a gce that a confined package has started. It sets the Home of opts.
// With sandbox, a dependency that declares no permissions gets fewer rights than the caller too.
func PrepareDependency(
	term *terminal.Terminal, opts Options, caller *nested.Caller, name string, sandbox bool,
) (*Run, error) {
	pkg, err := caller.Dependency(name)
	if err != nil {
		return nil, err
	}
	if sandbox {
		pkg.Confined = true
		pkg.Required = true
	}
	opts.Home = caller.Home()
	opts.caller = caller
	return Prepare(term, opts, func() (launch.Package, error) { return pkg, nil })
}

// nameToStop returns the name by which the user ends a package. The home knows a dependency only as its caller's processes.
func (r *capturedRun) nameToStop(name string) string {
	if r.opts.caller != nil {
		return r.opts.caller.Name
	}
	return name
}
