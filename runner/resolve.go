package runner

import (
	"context"
	"errors"
	"maps"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/resolve"
	"github.com/gce-pkg/gce/registry"
)

// resolvedPackage is a package whose Headerfile is loaded.
type resolvedPackage struct {
	header          *headerfile.Headerfile
	dir             string
	record          *registry.Package // nil for one that is run by its path
	isInstalled     bool              // rather than in a folder of the user's
	recordedVariant map[string]string // the answers that chose its variant when it was added or installed
}

// resolve finds the package, its command and its dependencies.
// A run follows the last edit of the Headerfile, unless the package is installed and confined.
func (r *Runner) resolve(ctx context.Context, request Request) (launch.Package, headerfile.Problems, error) {
	pkg, err := r.findPackage(ctx, request)
	if err != nil {
		return launch.Package{}, nil, err
	}
	confinement, err := r.confinementOf(ctx, pkg, request)
	if err == nil && confinement.Confined {
		pkg, err = r.asRecorded(ctx, pkg)
	}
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

	answers, err := r.answersFor(ctx, pkg)
	if err != nil {
		return launch.Package{}, nil, err
	}
	ready, addedDependencies, err := r.describe(ctx, pkg, answers)
	if err == nil && confinement.Confined {
		ready, err = r.confine(ctx, ready, confinement)
	}
	if err != nil {
		return launch.Package{}, nil, err
	}
	if !request.SkipSetup {
		if err := r.checkSetups(ctx, pkg, answers, addedDependencies, confinement.Choices); err != nil {
			return launch.Package{}, nil, err
		}
	}
	return ready, pkg.header.Problems, nil
}

// describe returns how a package starts, and the names of those dependencies that are added folders.
func (r *Runner) describe(
	ctx context.Context, pkg resolvedPackage, answers map[string]string,
) (ready launch.Package, added []string, err error) {
	ready, err = resolve.Package(pkg.header, pkg.dir, answers, func(name string) (resolve.Dependency, error) {
		dependency, err := r.findDependency(ctx, name)
		if dependency.Source == registry.FromFolder {
			added = append(added, name)
		}
		return resolve.Dependency{Name: dependency.Name, Version: dependency.Version, Dir: dependency.Dir}, err
	})
	return ready, added, err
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
	return resolvedPackage{
		header:          loaded.Header,
		dir:             loaded.Record.Dir,
		record:          &loaded.Record,
		isInstalled:     loaded.Record.Source != registry.FromFolder,
		recordedVariant: loaded.Record.Variant,
	}, nil
}

// answersFor keeps to the variant that was recorded, whose dependencies are
// in place. The user's answers decide what that leaves open.
func (r *Runner) answersFor(ctx context.Context, pkg resolvedPackage) (map[string]string, error) {
	if len(pkg.header.Variants) == 0 {
		return pkg.recordedVariant, nil
	}
	answers, err := r.inventory.Answers(ctx)
	if err != nil {
		return nil, err
	}
	maps.Copy(answers, pkg.recordedVariant)
	return answers, nil
}

func (r *Runner) findDependency(ctx context.Context, name string) (registry.Package, error) {
	p, err := r.inventory.Get(ctx, name)
	if errors.Is(err, registry.ErrNotFound) {
		return registry.Package{}, resolve.ErrMissing
	}
	return p, err
}
