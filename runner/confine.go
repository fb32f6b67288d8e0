package runner

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/resolve"
	"github.com/gce-pkg/gce/registry"
)

// confinementOf returns what holds for this run of a package.
func (r *Runner) confinementOf(
	ctx context.Context, pkg resolvedPackage, request Request,
) (c registry.Confinement, err error) {
	if pkg.record == nil {
		c, err = r.inventory.FolderConfinement(ctx, pkg.dir, pkg.header)
	} else {
		c, err = r.inventory.Confinement(ctx, *pkg.record, pkg.header)
	}
	if err != nil {
		return registry.Confinement{}, err
	}

	if c.Container && (request.Sandbox || request.OnlyConfined) {
		return registry.Confinement{}, fault.Errorf("%s runs as a container, to which permissions do not apply", pkg.header.Name).
			Kind(ErrUnconfined)
	}
	if request.Sandbox {
		c.Confined = true
		c.Choices.Confine = true
	}
	if c.Confined && request.forEngine().ReplacesCommand() {
		return registry.Confinement{}, fault.Errorf("%s is confined, so it cannot run as a container", pkg.header.Name).
			Kind(ErrUnconfined).WithHint("`gce pkg verify` shows whether its Headerfile has been changed")
	}
	return c, nil
}

// asRecorded returns an installed package with the Headerfile of gce's record. The
// one on disk could otherwise win a confined run other dependencies and interpreters.
func (r *Runner) asRecorded(ctx context.Context, pkg resolvedPackage) (resolvedPackage, error) {
	if pkg.record == nil {
		packages, err := r.inventory.List(ctx)
		if err != nil {
			return resolvedPackage{}, err
		}
		isInstalledThere := func(p registry.Package) bool {
			return p.Source != registry.FromFolder && isSameFolder(p.Dir, pkg.dir)
		}
		if i := slices.IndexFunc(packages, isInstalledThere); i >= 0 {
			pkg = resolvedPackage{
				header: pkg.header, dir: pkg.dir, record: &packages[i], isInstalled: true, recordedVariant: packages[i].Variant,
			}
		}
	}
	if !pkg.isInstalled || bytes.Equal(pkg.header.JSON(), pkg.record.Headerfile) {
		return pkg, nil
	}
	recorded, err := headerfile.Parse(pkg.record.Headerfile)
	if err != nil {
		return resolvedPackage{}, fault.Errorf("gce's record of %s cannot be read: %w", pkg.record.Name, err).
			WithHint("install it again")
	}
	pkg.header = recorded
	return pkg, nil
}

// confine adds to a package what its confined run takes.
func (r *Runner) confine(ctx context.Context, pkg launch.Package, c registry.Confinement) (launch.Package, error) {
	pkg = resolve.Confine(pkg, c, func(name string) (launch.Package, error) { return r.describeDependency(ctx, name) })

	// A folder may call itself anything, and must not get the data of the package whose name it takes.
	namesake, err := r.inventory.Get(ctx, pkg.Name)
	if errors.Is(err, registry.ErrNotFound) {
		return pkg, nil
	}
	if err != nil {
		return launch.Package{}, err
	}
	if !isSameFolder(namesake.Dir, pkg.Dir) {
		sum := sha256.Sum256([]byte(pkg.Dir))
		pkg.DataName = fmt.Sprintf("%s+%x", pkg.Name, sum[:8])
	}
	return pkg, nil
}

func isSameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// describeDependency returns how a confined package's dependency starts.
func (r *Runner) describeDependency(ctx context.Context, name string) (launch.Package, error) {
	pkg, err := r.findPackage(ctx, Request{Package: name})
	if err != nil {
		return launch.Package{}, err
	}
	pkg, err = r.asRecorded(ctx, pkg)
	if err != nil {
		return launch.Package{}, err
	}
	answers, err := r.answersFor(ctx, pkg)
	if err != nil {
		return launch.Package{}, err
	}
	confinement, err := r.confinementOf(ctx, pkg, Request{})
	if err != nil {
		return launch.Package{}, err
	}
	described, _, err := r.describe(ctx, pkg, answers)
	if pkg.header.App != nil {
		described.Commands = nil // only the service starts it
	}
	return resolve.WithPermissions(described, confinement), err
}
