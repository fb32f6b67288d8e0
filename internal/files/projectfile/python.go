package projectfile

import (
	"maps"
	"slices"

	"github.com/pelletier/go-toml/v2"
)

// Pyproject is what is used of pyproject.toml. A field of type any has more than one form.
type Pyproject struct {
	BuildSystem map[string]any `toml:"build-system"`

	Project struct {
		Name         string
		Version      string
		Description  string
		License      any
		Authors      []any
		URLs         map[string]string
		Scripts      map[string]string
		GUIScripts   map[string]string `toml:"gui-scripts"`
		Dependencies []string
		Dynamic      []string
	}
	Tool struct {
		Setuptools struct {
			ScriptFiles []string `toml:"script-files"`
		}
		Poetry struct {
			Name         string
			Version      string
			Description  string
			License      string
			Homepage     string
			Authors      []any
			Scripts      map[string]any
			Dependencies map[string]any
		}
	}
}

// Parse fills t from the text of the file.
func (t *Pyproject) Parse(text string) error { return toml.Unmarshal([]byte(text), t) }

// IsInstallable tells a project that pip can install from a file that only holds the settings of tools.
func (t *Pyproject) IsInstallable() bool { return t.Project.Name != "" || t.BuildSystem != nil }

// Dependencies returns the requirements of the standard table, and the names in Poetry's.
func (t *Pyproject) Dependencies() []string {
	poetry := slices.Sorted(maps.Keys(t.Tool.Poetry.Dependencies))
	poetry = slices.DeleteFunc(poetry, func(name string) bool { return name == "python" })
	return slices.Concat(t.Project.Dependencies, poetry)
}
