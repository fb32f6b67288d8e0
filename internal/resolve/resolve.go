// Package resolve works out how a package starts. A run and the package's launch record both go by it.
package resolve

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/setup"
)

// Dependency is a package on this machine that another needs.
type Dependency struct {
	Name    string
	Version string
	Dir     string
}

// Finder returns the package of that name. If this machine does not have it, the error is ErrMissing.
type Finder func(name string) (Dependency, error)

// ErrMissing is the error of a Finder for a package that is not on this machine.
var ErrMissing = errors.New("not on this machine")

// Package returns all that starting the package in dir takes. The answers choose its variant.
func Package(header *headerfile.Headerfile, dir string, answers map[string]string, find Finder) (launch.Package, error) {
	if err := header.CheckPlatform(); err != nil {
		return launch.Package{}, err
	}
	variant, err := header.Select(answers)
	if err != nil {
		return launch.Package{}, err
	}
	commands, err := locateCommands(variant, dir)
	if err != nil {
		return launch.Package{}, fmt.Errorf("%s: %w", header.Name, err)
	}
	dependencies, err := locateDependencies(header.Name, variant.Dependencies, find)
	if err != nil {
		return launch.Package{}, err
	}

	var path []string
	if variant.Setup != nil {
		path = setup.Path(dir, *variant.Setup)
	}
	return launch.Package{
		Name:         header.Name,
		Version:      header.Version,
		Dir:          dir,
		Ordinary:     header.Mode == headerfile.ModeCommand,
		Commands:     commands,
		Dependencies: dependencies,
		Path:         path,
		Requirements: header.Requirements,
	}, nil
}

func locateCommands(variant headerfile.Variant, dir string) (map[string]launch.Command, error) {
	commands := map[string]launch.Command{}
	for _, name := range slices.Sorted(maps.Keys(variant.Commands)) {
		named := variant.Named(name)
		if named.Cmd1 == "" {
			continue // an app that has only an image
		}
		command, err := named.Command(dir)
		if err != nil {
			return nil, err
		}
		commands[name] = launch.Command{
			Interpreter: command.Interpreter,
			Entry:       command.Entry,
			Args:        command.Args,
			Input:       variant.Commands[name].Input,
		}
	}
	return commands, nil
}

// locateDependencies takes each dependency's range of versions, and returns each one's folder.
func locateDependencies(dependent string, ranges map[string]string, find Finder) (map[string]string, error) {
	const hint = "`gce pkg add` on the folder of %s brings its dependencies"
	dirs := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(ranges)) {
		found, err := find(name)
		if errors.Is(err, ErrMissing) {
			return nil, fault.Errorf("%s needs %s %s, which is not on this machine", dependent, name, ranges[name]).
				WithHint(hint, dependent)
		}
		if err != nil {
			return nil, err
		}

		versions, _ := headerfile.ParseRange(ranges[name]) // Load has checked the range
		if !versions.Contains(found.Version) {
			return nil, fault.Errorf("%s needs %s %s, and this machine has %s", dependent, name, versions, found.Version).
				WithHint(hint, dependent)
		}
		dirs[found.Name] = found.Dir
	}
	return dirs, nil
}
