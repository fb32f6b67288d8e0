package registry

import (
	"context"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
)

// PackageOfCommand returns the name of the package that a command's link in the home's bin folder starts.
func (inv *Inventory) PackageOfCommand(_ context.Context, command string) (string, error) {
	holder, ok := launch.ReadHolder(inv.home.LinkRecord(command))
	if !ok {
		return "", fault.Errorf("no package in %s has the command %.80q", inv.home, command).Kind(ErrNotFound).
			WithHint("`gce pkg show` lists your packages")
	}
	return holder.Package, nil
}
