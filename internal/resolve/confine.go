package resolve

import (
	"maps"
	"slices"

	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/permission"
)

// Describer returns how the package of that name starts.
type Describer func(name string) (launch.Package, error)

// Confine returns pkg as it starts when it is confined.
func Confine(pkg launch.Package, c permission.Confinement, describe Describer) launch.Package {
	pkg.Confined = true
	pkg.Permissions = c.Effective
	pkg.Required = c.Choices.Confine
	pkg.Reachable = reachable(pkg, describe)
	return pkg
}

// reachable returns the dependencies of pkg and theirs in turn, each once. One that
// describe fails for has only its name and folder, since it does not keep its dependents from running.
func reachable(pkg launch.Package, describe Describer) []launch.Package {
	found := []launch.Package{pkg}
	seen := map[string]bool{pkg.Name: true}
	for next := 0; next < len(found); next++ {
		dirs := found[next].Dependencies
		for _, name := range slices.Sorted(maps.Keys(dirs)) {
			if seen[name] {
				continue
			}
			seen[name] = true
			dependency, err := describe(name)
			if err != nil {
				dependency = launch.Package{Name: name, Dir: dirs[name]}
			}
			found = append(found, dependency)
		}
	}
	return found[1:]
}
