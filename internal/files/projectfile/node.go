// Package projectfile parses the files in which Node and Python projects describe themselves.
package projectfile

import (
	"encoding/json"
	"errors"
)

// PackageJSON is what is used of package.json. A field of type any has more than one form in npm.
type PackageJSON struct {
	Name        string
	Version     string
	Description string
	Homepage    string
	License     any
	Author      any

	Bin         any
	Directories struct{ Bin string }
	Main        any
	Files       []string
	Scripts     map[string]any
	Workspaces  any

	Dependencies         map[string]any
	OptionalDependencies map[string]any
	PeerDependencies     map[string]any
	PeerDependenciesMeta map[string]struct{ Optional bool }
}

// Parse fills j from the text of the file. It passes over a field of an unusual type, which npm may well accept.
func (j *PackageJSON) Parse(text string) error {
	err := json.Unmarshal([]byte(text), j)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return nil
	}
	return err
}

// HasDependencies reports whether npm would install anything beside the package.
func (j *PackageJSON) HasDependencies() bool {
	for name := range j.PeerDependencies {
		if !j.PeerDependenciesMeta[name].Optional {
			return true
		}
	}
	return len(j.Dependencies) > 0 || len(j.OptionalDependencies) > 0
}

// WorkspacePatterns returns the globs of the folders that are members of the project's workspace.
func (j *PackageJSON) WorkspacePatterns() []string {
	list, _ := j.Workspaces.([]any)
	if settings, isObject := j.Workspaces.(map[string]any); isObject {
		list, _ = settings["packages"].([]any)
	}
	var patterns []string
	for _, item := range list {
		if pattern, isText := item.(string); isText {
			patterns = append(patterns, pattern)
		}
	}
	return patterns
}
