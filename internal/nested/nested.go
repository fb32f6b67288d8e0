// Package nested lets a confined package run the packages that it depends on.
//
// A gce that such a package starts can open nothing of the home. The gce that confines
// the package therefore describes it, with its dependencies, in the run's temporary folder.
// The package can change that file, and gains nothing by it: all that it starts stays in its sandbox.
package nested

import (
	"crypto/rand"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// fileVariable holds the path of the description. It is empty for a package without dependencies.
	fileVariable = "GCE_CALLER"
	// format is the version of the description. gce may be upgraded while a package runs.
	format = 1
)

// Caller is a confined package, as a gce that it starts sees it.
type Caller struct {
	Name    string `json:"name"`
	DataDir string `json:"dataDir"`
	TempDir string `json:"tempDir"`
	Network bool   `json:"network"`
	// Callback is zero unless the caller can reach one.
	Callback Callback `json:"callback,omitzero"`
	// Dependencies holds those of its dependencies too.
	Dependencies []launch.Package `json:"dependencies"`
}

// Callback is where an operation answers.
type Callback struct {
	Port int    `json:"port"`
	OID  string `json:"oid"`
}

type description struct {
	Format int `json:"format"`
	Caller
}

// Describe returns the variables by which Find finds the caller. It writes a file only if there are dependencies.
func (c Caller) Describe() (env []string, err error) {
	path := ""
	if len(c.Dependencies) > 0 {
		path = filepath.Join(string(c.Home()), "callers", strings.ToLower(c.Name)+"-"+rand.Text()+".json")
		if err := c.write(path); err != nil {
			return nil, fault.Errorf("cannot describe the dependencies of %s: %w", c.Name, err)
		}
	}
	return []string{home.ConfinedVariable + "=" + c.Name, fileVariable + "=" + path}, nil
}

func (c Caller) write(path string) error {
	data, err := json.Marshal(description{Format: format, Caller: c})
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), home.DirMode); err != nil {
		return err
	}
	return os.WriteFile(path, data, home.FileMode)
}

// Find returns the confined package that this process belongs to, or nil if there is none.
func Find() (*Caller, error) {
	name := os.Getenv(home.ConfinedVariable)
	if name == "" {
		return nil, nil
	}
	path := os.Getenv(fileVariable)
	if path == "" {
		return &Caller{Name: name}, nil
	}

	found, err := read(path)
	if err != nil {
		return nil, fault.Errorf("%s is confined, and the list of its dependencies cannot be read: %w", name, err).
			WithHint("gce keeps it in the package's TMPDIR, where it must stay")
	}
	if found.Format > format {
		return nil, fault.TooNew(path, found.Format, format)
	}
	return &found.Caller, nil
}

func read(path string) (description, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return description{}, err
	}
	var found description
	err = json.Unmarshal(data, &found)
	return found, err
}

// Home stands in for gce's home, for the records and logs of what the caller runs.
func (c Caller) Home() home.Dir { return home.Dir(filepath.Join(c.TempDir, ".gce")) }

// DataOf returns the data folder of a dependency that the caller runs. Its usual one is out of reach.
func (c Caller) DataOf(name string) string {
	return filepath.Join(c.DataDir, ".dependencies", strings.ToLower(name))
}

// Dependency returns the package of that name, or says why the caller cannot run it.
func (c Caller) Dependency(name string) (launch.Package, error) {
	i := slices.IndexFunc(c.Dependencies, func(pkg launch.Package) bool { return strings.EqualFold(pkg.Name, name) })
	if i < 0 {
		return launch.Package{}, fault.Errorf("%s is confined, so it can run only its dependencies, and %.80q is not one",
			c.Name, name).WithHint("%s", c.dependencyHint())
	}
	pkg := c.Dependencies[i]
	canBeAnswered := c.Network || c.Callback != Callback{}
	if !pkg.Ordinary && !canBeAnswered {
		return launch.Package{}, fault.Errorf("%s is confined without the network, and %s needs a port for its answer",
			c.Name, pkg.Name).WithHint(`give %s "network": true in its "permissions"`, c.Name)
	}
	return pkg, nil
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
