package nested

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Home stands in for gce's home, for the records and logs of what the caller runs.
func (c Caller) Home() home.Dir { return home.Dir(filepath.Join(c.TempDir, ".gce")) }

// DataOf returns the data folder of a dependency that the caller runs. Its usual one is out of reach.
func (c Caller) DataOf(name string) string {
	return filepath.Join(c.DataDir, ".dependencies", strings.ToLower(name))
}

// Dependency returns the package of that name as the caller starts it, or says why the caller cannot.
func (c Caller) Dependency(name string) (launch.Package, error) {
	pkg, err := c.find(name)
	if err != nil {
		return launch.Package{}, err
	}
	if len(pkg.Commands) == 0 {
		return launch.Package{}, fault.Errorf("%s cannot run its dependency %s, which is an app or is broken", c.Name, pkg.Name).
			WithHint("`gce pkg run %s` in your own shell says more", pkg.Name)
	}
	canBeAnswered := c.Network || c.Callback != Callback{}
	if !pkg.Ordinary && !canBeAnswered {
		return launch.Package{}, fault.Errorf("%s is confined without the network, and %s needs a port for its answer",
			c.Name, pkg.Name).WithHint(`give %s "network": true in its "permissions"`, c.Name)
	}
	pkg.Reachable = pkg.FindReachable(c.find)
	return pkg, nil
}

func (c Caller) find(name string) (launch.Package, error) {
	i := slices.IndexFunc(c.Dependencies, func(pkg launch.Package) bool { return strings.EqualFold(pkg.Name, name) })
	if i < 0 {
		return launch.Package{}, fault.Errorf("%s is confined, so it can run only its dependencies, and %.80q is not one",
			c.Name, name).WithHint("%s", c.dependencyHint())
	}
	return c.Dependencies[i], nil
}

func (c Caller) dependencyHint() string {
	if len(c.Dependencies) == 0 {
		return `name the package under "dependencies" in the Headerfile of ` + c.Name
	}
	var names []string
	for _, pkg := range c.Dependencies {
		names = append(names, pkg.Name)
	}
	return "it can run " + units.List(names, "and")
}
