package registry

import (
	"bytes"
	"context"
	"errors"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/resolve"
)

// errLeftToGce is for a package that a launch record cannot describe.
var errLeftToGce = errors.New("only gce can start it")

// confineForRecord returns pkg with its confinement, if it has one. The
// record then holds only while the returned files of its dependencies are unchanged.
func (inv *Inventory) confineForRecord(
	ctx context.Context, p Package, header *headerfile.Headerfile, pkg launch.Package,
) (confined launch.Package, files []string, err error) {
	confinement, err := inv.Confinement(ctx, p, header)
	if err != nil || !confinement.Confined {
		return pkg, nil, err
	}
	if p.isAltered(header) {
		return launch.Package{}, nil, errLeftToGce
	}

	var failures []error
	confined = resolve.Confine(pkg, confinement, func(name string) (launch.Package, error) {
		dependency, err := inv.describeDependency(ctx, name)
		files = append(files, filepath.Join(dependency.Dir, headerfile.FileName))
		failures = append(failures, err)
		return dependency, err
	})
	return confined, files, errors.Join(failures...)
}

// describeDependency returns how a confined package's dependency starts.
func (inv *Inventory) describeDependency(ctx context.Context, name string) (launch.Package, error) {
	p, err := inv.Get(ctx, name)
	if err != nil {
		return launch.Package{}, err
	}
	header, err := p.Load()
	if err != nil {
		return launch.Package{}, err
	}
	if header.App != nil || p.isAltered(header) {
		return launch.Package{}, errLeftToGce
	}
	confinement, err := inv.Confinement(ctx, p, header)
	if err != nil {
		return launch.Package{}, err
	}
	pkg, err := resolve.Package(header, p.Dir, p.Variant, inv.dependencyFinder(ctx, p))
	return resolve.WithPermissions(pkg, confinement), err
}

// isAltered reports whether p is installed, and its Headerfile on disk is not the recorded one.
func (p Package) isAltered(onDisk *headerfile.Headerfile) bool {
	return p.Source != FromFolder && !bytes.Equal(onDisk.JSON(), p.Headerfile)
}
