package resolve

import (
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/permission"
)

// Describer returns how the package of that name starts.
type Describer func(name string) (launch.Package, error)

// WithPermissions returns pkg with its own rights, as a dependency has them when a confined package runs it.
func WithPermissions(pkg launch.Package, c permission.Confinement) launch.Package {
	pkg.Confined = c.Confined
	pkg.Permissions = c.Effective
	pkg.Required = c.Choices.Confine
	return pkg
}

// Confine returns pkg as it starts when it is confined.
func Confine(pkg launch.Package, c permission.Confinement, describe Describer) launch.Package {
	pkg = WithPermissions(pkg, c)
	pkg.Reachable = pkg.FindReachable(describe)
	return pkg
}
