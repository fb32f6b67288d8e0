// Package nested lets a confined package run the packages that it depends on.
//
// A gce that such a package starts can open nothing of the home. The gce that confines
// the package therefore describes it, with its dependencies, in the run's temporary folder.
// The package can change that file, and gains nothing by it: all that it starts stays in its sandbox.
package nested

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
)

const (
	// fileVariable holds the path of the description. It is empty for a package without dependencies.
	fileVariable = "GCE_CALLER"
	// unwritten stands for the path of a description that could not be written.
	unwritten = "-"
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
func (c Caller) Describe() (env []string) {
	return []string{home.ConfinedVariable + "=" + c.Name, fileVariable + "=" + c.store()}
}

// store returns the value of fileVariable. A full disk must not fail a run that may need no dependency.
func (c Caller) store() string {
	if len(c.Dependencies) == 0 {
		return ""
	}
	if c.TempDir == "" || c.DataDir == "" {
		return unwritten
	}
	path := filepath.Join(string(c.Home()), "caller.json")
	if err := c.write(path); err != nil {
		return unwritten
	}
	return path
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
	if path == unwritten {
		return nil, fault.Errorf("%s is confined, and gce could not write the list of its dependencies", name).
			WithHint("see whether the disk of gce's home is full")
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
