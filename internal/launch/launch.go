// Package launch describes a package that is ready to start. It imports neither the
// database nor the Headerfile's schema, so that the launcher can link it and stay small.
package launch

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/text/suggest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// ErrNoCommand is the kind of error for a run that names none of a package's commands.
var ErrNoCommand = errors.New("no such command")

// Package is all that starting a package takes. Its paths are absolute.
type Package struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Dir     string `json:"dir"`
	// Ordinary is true for the mode "command": the program gets no port and no OID, and sends no response.
	Ordinary     bool               `json:"ordinary"`
	Commands     map[string]Command `json:"commands"`     // a package of format 1 has one, named as the package
	Dependencies map[string]string  `json:"dependencies"` // the folder of each, by name
	// Path holds the folders of the programs that its set-up has made. They go first on PATH, also for the interpreter.
	Path []string `json:"path,omitempty"`
	// Requirements are what the package needs of the system, for the hint when it cannot start.
	Requirements []string `json:"requirements,omitempty"`

	// Confined holds the package to its Permissions, where the system can enforce them.
	Confined    bool           `json:"confined,omitempty"`
	Permissions permission.Set `json:"permissions,omitzero"` // what it declares, with the user's grants
	// Required says that the user asked for the confinement, so the package does not run without it.
	Required bool `json:"required,omitempty"`
	// Reachable holds, for a confined package, its dependencies and theirs in turn. It may read them, and run
	// them within its own rights. They have no Reachable themselves, and a broken one has no Commands.
	Reachable []Package `json:"reachable,omitempty"`
	// DataName, if set, names its data folder in place of Name.
	DataName string `json:"-"`
}

// Command is one of a package's entry points.
type Command struct {
	Interpreter []string `json:"interpreter"` // empty if the entry point runs by itself
	Entry       string   `json:"entry"`
	Args        []string `json:"args"`
	// Input is the JSON Schema of its input, if it has one.
	Input json.RawMessage `json:"input,omitempty"`
}

// Command returns the command of that name. An empty name means the one that
// is named as the package, or else the only one.
func (p Package) Command(name string) (Command, error) {
	names := slices.Sorted(maps.Keys(p.Commands))
	if name == "" && len(names) == 1 {
		return p.Commands[names[0]], nil
	}
	wanted := name
	if name == "" {
		wanted = p.Name
	}
	for _, candidate := range names {
		if strings.EqualFold(candidate, wanted) {
			return p.Commands[candidate], nil
		}
	}

	if name == "" {
		return Command{}, fault.Errorf("%s has the commands %s", p.Name, units.List(names, "and")).
			Kind(ErrNoCommand).WithHint("choose one with `gce pkg run --command NAME %s`", p.Name)
	}
	err := fault.Errorf("%s has no command %.80q", p.Name, name).Kind(ErrNoCommand)
	if nearest := suggest.Nearest(name, names); nearest != "" {
		return Command{}, err.WithHint("did you mean %s?", nearest)
	}
	return Command{}, err.WithHint("it has %s", units.List(names, "and"))
}

// DataDir returns the folder that the package keeps its own files in.
func (p Package) DataDir(h home.Dir) string { return h.Data(cmp.Or(p.DataName, p.Name)) }

// Dirs returns the folders that must stay in place while the package runs.
func (p Package) Dirs() []string {
	return append([]string{p.Dir}, slices.Sorted(maps.Values(p.Dependencies))...)
}

// FindReachable returns the dependencies of p and theirs in turn, each once. One that
// describe fails for has only its name and folder, since it does not keep its dependents from running.
func (p Package) FindReachable(describe func(name string) (Package, error)) []Package {
	found := []Package{p}
	seen := map[string]bool{p.Name: true}
	for next := 0; next < len(found); next++ {
		dirs := found[next].Dependencies
		for _, name := range slices.Sorted(maps.Keys(dirs)) {
			if seen[name] {
				continue
			}
			seen[name] = true
			dependency, err := describe(name)
			if err != nil {
				dependency = Package{Name: name, Dir: dirs[name]}
			}
			found = append(found, dependency)
		}
	}
	return found[1:]
}
