package registry

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/resolve"
)

// launchRecord describes the package as it is on disk now. The user's answers play no
// part, so that a record changes only with its own package or with a recorded dependency.
func (p Package) launchRecord(find resolve.Finder) launch.Record {
	// The text is read first, so an edit during the load makes the record look outdated.
	content, readErr := textfile.ReadBytes(filepath.Join(p.Dir, headerfile.FileName), headerfile.MaxSize)
	header, err := p.Load()
	if err != nil {
		// A broken package keeps its links, which then say what is wrong.
		return launch.Record{Name: p.Name, Links: p.recordedLinks()}
	}
	links, err := p.links(header)
	if err != nil {
		return launch.Record{Name: p.Name, Links: p.recordedLinks()}
	}

	leftToGce := launch.Record{Name: p.Name, Links: links}
	if readErr != nil || header.App != nil {
		return leftToGce
	}
	pkg, err := resolve.Package(header, p.Dir, p.Variant, p.amongDependencies(find))
	if err != nil {
		return leftToGce
	}
	files, err := namedFileStates(header, pkg)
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

// amongDependencies limits find to the recorded dependencies. An added folder may have come to need others.
func (p Package) amongDependencies(find resolve.Finder) resolve.Finder {
	return func(name string) (resolve.Dependency, error) {
		if _, isRecorded := p.Dependencies[name]; !isRecorded {
			return resolve.Dependency{}, resolve.ErrMissing
		}
		return find(name)
	}
}

// namedFileStates returns the states of the entry points and of a manual that the Headerfile names.
func namedFileStates(header *headerfile.Headerfile, pkg launch.Package) ([]launch.FileState, error) {
	var paths []string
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
