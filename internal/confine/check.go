package confine

import (
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/environ"
)

// CheckGrants refuses the permissions of r that no run would be given, wherever
// it starts. It needs only the Name, Permissions, Home and Env, and creates nothing.
func CheckGrants(r Run) error {
	if err := r.Permissions.Check(); err != nil {
		return err
	}
	for _, name := range r.Permissions.Env {
		if len(environ.WithoutSecrets([]string{name + "="})) == 0 {
			return fault.Errorf("%s cannot be granted %s: it holds a secret of gce's own", r.Name, name).
				Kind(ErrRefused).WithHint("pass the package what it needs in a variable of another name")
		}
	}

	p := &planner{Run: r, files: files{}}
	p.userHome = p.files.resolve(p.variable("HOME")).path
	if err := p.findProtected(); err != nil {
		return err
	}
	for _, g := range slices.Concat(p.locate(r.Permissions.Write, true), p.locate(r.Permissions.Read, false)) {
		if err := p.check(g); err != nil {
			return err
		}
	}
	return nil
}
