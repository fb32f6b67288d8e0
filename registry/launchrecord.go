package registry

import (
	"context"
	"maps"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/resolve"
	"github.com/gce-pkg/gce/internal/setup"
)

// launchRecord describes a package as it is on disk now. The user's answers play no
// part, so that a record changes only with its own package, the user's choices for it, or a recorded dependency.
func (inv *Inventory) launchRecord(ctx context.Context, p Package) launch.Record {
	// The text is read first, so an edit during the load makes the record look outdated.
	content, readErr := textfile.ReadBytes(filepath.Join(p.Dir, headerfile.FileName), headerfile.MaxSize)
	header, err := p.Load()
	if err != nil {
		return launch.Record{Name: p.Name, Links: inv.lastLinks(p)}
	}
	links, err := p.links(header)
	if err != nil {
		return launch.Record{Name: p.Name, Links: inv.lastLinks(p)}
	}

	leftToGce := launch.Record{Name: p.Name, Links: links}
	if readErr != nil || header.App != nil {
		return leftToGce
	}
	pkg, err := resolve.Package(header, p.Dir, p.Variant, inv.dependencyFinder(ctx, p))
	if err != nil {
		return leftToGce
	}
	setupFiles, ok := inv.setupFiles(ctx, p, header, pkg)
	if !ok {
		return leftToGce
	}
	pkg, dependencyFiles, err := inv.confineForRecord(ctx, p, header, pkg)
	if err != nil {
		return leftToGce
	}
	files, err := fileStates(header, pkg, slices.Concat(setupFiles, dependencyFiles))
	if err != nil {
		return leftToGce
	}

	return launch.Record{
		Name:       p.Name,
		Links:      links,
		Package:    &pkg,
		Headerfile: launch.NewDigest(headerfile.FileName, content),
		Files:      files,
	}
}

// dependencyFinder finds only the recorded dependencies of p. An added folder may have come to need others.
func (inv *Inventory) dependencyFinder(ctx context.Context, p Package) resolve.Finder {
	return func(name string) (resolve.Dependency, error) {
		if _, isRecorded := p.Dependencies[name]; !isRecorded {
			return resolve.Dependency{}, resolve.ErrMissing
		}
		found, err := inv.Get(ctx, name)
		if err != nil {
			return resolve.Dependency{}, err
		}
		return resolve.Dependency{Name: found.Name, Version: found.Version, Dir: found.Dir}, nil
	}
}

// setupFiles returns the files whose change may mean that the package, or an added folder that it depends on,
// must be set up again. It reports false if only gce can tell that, by looking at each run.
func (inv *Inventory) setupFiles(
	ctx context.Context, p Package, header *headerfile.Headerfile, pkg launch.Package,
) (paths []string, ok bool) {
	variant, err := header.Select(p.Variant)
	if err != nil || (p.Source == FromFolder && variant.MakesFiles()) {
		return nil, false
	}
	if variant.Setup != nil {
		if err := setup.Check(p.Dir, *variant.Setup); err != nil {
			return nil, false
		}
		if variant.Setup.Tool == headerfile.SetupPython {
			paths = append(paths, filepath.Join(pkg.Path[0], home.ProgramName("python")))
		}
	}

	for name := range pkg.Dependencies {
		dependency, err := inv.Get(ctx, name)
		if err != nil {
			return nil, false
		}
		if dependency.Source != FromFolder {
			continue
		}
		if dependency.mayMakeFiles() {
			return nil, false
		}
		paths = append(paths, filepath.Join(dependency.Dir, headerfile.FileName))
	}
	return paths, true
}

// mayMakeFiles reports false only if the package surely has neither downloads nor a set-up.
func (p Package) mayMakeFiles() bool {
	header, err := p.Load()
	if err != nil {
		return true
	}
	variant, err := header.Select(p.Variant)
	return err != nil || variant.MakesFiles()
}

// fileStates returns the states of the entry points, of a manual that the Headerfile names, and of others.
func fileStates(header *headerfile.Headerfile, pkg launch.Package, others []string) ([]launch.FileState, error) {
	paths := slices.Clone(others)
	for _, command := range pkg.Commands {
		paths = append(paths, command.Entry)
	}
	if header.Man != "" {
		manual, err := header.ManPath(pkg.Dir)
		if err != nil {
			return nil, err
		}
		paths = append(paths, manual)
	}
	slices.Sort(paths)

	var states []launch.FileState
	for _, path := range slices.Compact(paths) {
		state, err := launch.NewFileState(pkg.Dir, path)
		if err != nil {
			return nil, err
		}
		states = append(states, state)
	}
	return states, nil
}

// links returns the commands that the package offers for the user's PATH, by name.
func (p Package) links(header *headerfile.Headerfile) ([]string, error) {
	if !p.Explicit || header.Format < 2 || header.App != nil {
		return nil, nil
	}
	variant, err := header.Select(p.Variant)
	if err != nil {
		return nil, err
	}
	return slices.Sorted(maps.Keys(variant.Commands)), nil
}

// lastLinks returns the links of a package without reading its folder. A broken one keeps them, and they say what is wrong.
func (inv *Inventory) lastLinks(p Package) []string {
	// An added folder may have been edited since it was recorded.
	if p.Source == FromFolder && p.Explicit {
		if stored, ok := launch.ReadRecord(inv.home, inv.home.LaunchRecord(p.Name)); ok {
			return stored.Links
		}
	}
	return p.recordedLinks()
}

// recordedLinks is links for the Headerfile as it was recorded. One that cannot be read offers none.
func (p Package) recordedLinks() []string {
	if !p.Explicit {
		return nil
	}
	header, err := headerfile.Parse(p.Headerfile)
	if err != nil {
		return nil
	}
	links, _ := p.links(header)
	return links
}
