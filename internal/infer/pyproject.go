package infer

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/projectfile"
)

type pyproject struct{ projectfile.Pyproject }

func (p *project) readPyproject() error {
	if err := p.python.Parse(p.text("pyproject.toml")); err != nil {
		return fault.Errorf("pyproject.toml cannot be read: %w", err).WithHint("correct it, or " + byHandHint)
	}
	return nil
}

// scripts returns the function that each command calls.
func (t pyproject) scripts() map[string]string {
	scripts := map[string]string{}
	for name, script := range t.Tool.Poetry.Scripts {
		scripts[name] = textOrField(script, "reference")
	}
	maps.Copy(scripts, t.Project.GUIScripts)
	maps.Copy(scripts, t.Project.Scripts)
	return scripts
}

func (t pyproject) metadata() metadata {
	standard := metadata{
		name:    t.Project.Name,
		version: t.Project.Version,
		desc:    t.Project.Description,
		author:  firstAuthor(t.Project.Authors),
		license: textOrField(t.Project.License, "text"),
	}
	for _, label := range slices.Sorted(maps.Keys(t.Project.URLs)) {
		if strings.EqualFold(label, "homepage") {
			standard.homepage = t.Project.URLs[label]
		}
	}
	poetry := t.Tool.Poetry
	return standard.or(metadata{
		name:     poetry.Name,
		version:  poetry.Version,
		desc:     poetry.Description,
		author:   firstAuthor(poetry.Authors),
		license:  poetry.License,
		homepage: poetry.Homepage,
	})
}

// moduleVersion returns the __version__ of the project's module, where most builds find a dynamic version, or "".
func (p *project) moduleVersion() string {
	root := p.importRoot()
	if root == "" {
		return ""
	}
	module := path.Join(root, strings.ReplaceAll(strings.ToLower(p.packageName(p.declared().name, nil)), "-", "_"))
	for _, ending := range []string{".py", "/__init__.py", "/__about__.py", "/_version.py", "/version.py"} {
		code := newPythonCode(p.text(module + ending))
		if version := code.text(`__version__(?: *: *\w+)?`); version != "" {
			return version
		}
	}
	return ""
}

func firstAuthor(authors []any) string {
	if len(authors) == 0 {
		return ""
	}
	return textOrField(authors[0], "name")
}
