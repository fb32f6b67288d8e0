package runner

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/registry"
)

// resolvedPackage is a package whose Headerfile is loaded.
type resolvedPackage struct {
	header          *headerfile.Headerfile
	dir             string
	recordedVariant map[string]string // the answers that chose its variant when it was added or installed
}

// resolve finds the package, its command and its dependencies. A run always follows the last edit of the Headerfile.
func (r *Runner) resolve(ctx context.Context, request Request) (launch.Package, headerfile.Problems, error) {
	if err := r.home.CheckState(); err != nil {
		return launch.Package{}, nil, err
	}
	pkg, err := r.findPackage(ctx, request)
	if err != nil {
		return launch.Package{}, nil, err
	}
	name := pkg.header.Name
	if err := pkg.header.CheckPlatform(); err != nil {
		return launch.Package{}, nil, err
	}
	if pkg.header.App != nil && request.App == nil {
		err := fault.Errorf("%s is an app: the service keeps it running, and front ends call it at /apps/%[1]s/", name).
			WithHint("add it if you have not, `gce pkg enable %s`, and start `gce serve`", name)
		return launch.Package{}, nil, err
	}

	variant, err := r.selectVariant(ctx, pkg)
	if err != nil {
		return launch.Package{}, nil, err
	}
	ready := launch.Package{Name: name, Version: pkg.header.Version, Dir: pkg.dir, Requirements: pkg.header.Requirements}
	if !request.replacesCommand() {
		command, err := variant.Command(pkg.dir)
		if err != nil {
			return launch.Package{}, nil, fmt.Errorf("%s: %w", name, err)
		}
		ready.Commands = map[string]launch.Command{
			name: {Interpreter: command.Interpreter, Entry: command.Entry, Args: command.Args},
		}
	}
	ready.Dependencies, err = r.locateDependencies(ctx, name, variant.Dependencies)
	if err != nil {
		return launch.Package{}, nil, err
	}
	return ready, pkg.header.Problems, nil
}

// findPackage returns the requested package, still without its command and dependencies.
func (r *Runner) findPackage(ctx context.Context, request Request) (resolvedPackage, error) {
	if request.Folder != "" {
		header, dir, err := headerfile.Load(request.Folder)
		if err != nil {
			return resolvedPackage{}, err
		}
		return resolvedPackage{header: header, dir: dir}, nil
	}

	loaded, err := r.load(ctx, request.Package)
	if err != nil {
		return resolvedPackage{}, err
	}
	// This comes first, because a package that is being removed may look broken.
	if err := r.inventory.CheckNotRemoving(loaded.Record.Name); err != nil {
		return resolvedPackage{}, err
	}
	if loaded.Err != nil {
		return resolvedPackage{}, loaded.Err
	}
	return resolvedPackage{header: loaded.Header, dir: loaded.Record.Dir, recordedVariant: loaded.Record.Variant}, nil
}

// selectVariant keeps to the variant that was recorded, whose dependencies are
// in place. The user's answers decide what that leaves open.
func (r *Runner) selectVariant(ctx context.Context, pkg resolvedPackage) (headerfile.Variant, error) {
	if len(pkg.header.Variants) == 0 {
		return pkg.header.Select(nil)
	}
	answers, err := r.inventory.Answers(ctx)
	if err != nil {
		return headerfile.Variant{}, err
	}
	maps.Copy(answers, pkg.recordedVariant)
	return pkg.header.Select(answers)
}

// locateDependencies takes each dependency's range of versions, and returns each one's folder.
func (r *Runner) locateDependencies(
	ctx context.Context, dependent string, ranges map[string]string,
) (map[string]string, error) {
	const hint = "`gce pkg add` on the folder of %s brings its dependencies"
	dirs := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(ranges)) {
		p, err := r.inventory.Get(ctx, name)
		if errors.Is(err, registry.ErrNotFound) {
			return nil, fault.Errorf("%s needs %s %s, which is not on this machine", dependent, name, ranges[name]).
				WithHint(hint, dependent)
		}
		if err != nil {
			return nil, err
		}

		versions, _ := headerfile.ParseRange(ranges[name]) // Load has checked the range
		if !versions.Contains(p.Version) {
			return nil, fault.Errorf("%s needs %s %s, and this machine has %s", dependent, name, versions, p.Version).
				WithHint(hint, dependent)
		}
		dirs[p.Name] = p.Dir
	}
	return dirs, nil
}
