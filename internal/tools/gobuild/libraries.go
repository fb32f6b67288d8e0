package gobuild

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A Library is another module that a program links, or Go's standard library.
type Library struct {
	Name     string   // with its version, as in "golang.org/x/term@v0.49.0"
	Dir      string   // its top folder on this machine
	Packages []string // the folders of those that are linked, relative to Dir and with slashes
}

// listedPackage is a part of what `go list` says of a package.
type listedPackage struct {
	ImportPath string
	Dir        string
	Standard   bool
	Module     struct {
		Path, Version, Dir string
		Main               bool
	}
}

// Libraries returns what [Build] links into these main packages for a target, sorted by name.
func Libraries(ctx context.Context, target Target, pkgs ...string) ([]Library, error) {
	settings, err := goOutput(ctx, target, "env", "GOVERSION", "GOROOT")
	if err != nil {
		return nil, err
	}
	goVersion, goRoot, _ := strings.Cut(strings.TrimSpace(string(settings)), "\n")
	packages, err := listPackages(ctx, target, pkgs)
	if err != nil {
		return nil, err
	}

	byName := map[string]Library{}
	for _, pkg := range packages {
		if pkg.Module.Main {
			continue
		}
		library := Library{Name: pkg.Module.Path + "@" + pkg.Module.Version, Dir: pkg.Module.Dir}
		if pkg.Standard {
			library = Library{Name: "Go's runtime and standard library, " + goVersion, Dir: goRoot}
		}
		folder, err := filepath.Rel(library.Dir, pkg.Dir)
		if err != nil {
			return nil, fmt.Errorf("cannot find the module of %s: %w", pkg.ImportPath, err)
		}
		library.Packages = slices.Concat(byName[library.Name].Packages, []string{filepath.ToSlash(folder)})
		byName[library.Name] = library
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b Library) int { return strings.Compare(a.Name, b.Name) }), nil
}

// listPackages returns the packages and all that they import.
func listPackages(ctx context.Context, target Target, pkgs []string) ([]listedPackage, error) {
	args := []string{"list", "-deps", "-buildvcs=false", tagsFlag, "-json=ImportPath,Dir,Standard,Module"}
	for _, pkg := range pkgs {
		args = append(args, path.Join(module, pkg))
	}
	output, err := goOutput(ctx, target, args...)
	if err != nil {
		return nil, err
	}

	var packages []listedPackage
	decoder := json.NewDecoder(bytes.NewReader(output))
	for decoder.More() {
		var pkg listedPackage
		if err := decoder.Decode(&pkg); err != nil {
			return nil, fmt.Errorf("cannot read the output of go list: %w", err)
		}
		packages = append(packages, pkg)
	}
	return packages, nil
}

func goOutput(ctx context.Context, target Target, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := goCommand(ctx, target, args...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s for %s: %w\n%s", args[0], target, err, &stderr)
	}
	return output, nil
}
