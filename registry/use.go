package registry

import (
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/oprecord"
)

// Use is a reason why a package cannot be removed.
type Use struct {
	Package string
	Version string

	dirs []string // what must stay on disk for it
}

// Uses returns the uses of all packages.
func (r *Registry) Uses() ([]Use, error) {
	running, err := oprecord.List(r.home)
	var uses []Use
	for _, op := range running {
		uses = append(uses, Use{Package: op.Package, Version: op.Version, dirs: op.Dirs})
	}
	return uses, err
}

func (r *Registry) checkRemovals(edits []Edit) error {
	removals := slices.DeleteFunc(slices.Clone(edits), func(e Edit) bool { return e.New != nil })
	if len(removals) == 0 {
		return nil
	}
	uses, err := r.Uses()
	for _, use := range uses {
		if slices.ContainsFunc(removals, func(e Edit) bool { return headerfile.Key(e.Name()) == headerfile.Key(use.Package) }) {
			return fault.Errorf("%s is running (%w)", use.Package, ErrActive).
				WithHint("end it with `gce pkg stop %s`, or remove it with --force", use.Package)
		}
	}
	return err
}
