package state

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

// folder is a package's files as they were last read.
type folder struct {
	key    string
	record *registry.Package

	read   time.Time
	broken bool
	header stamp
	needed []string // the files that the Headerfile names
}

// stamp tells that a file has changed without reading it. A missing file has the zero stamp.
type stamp struct{ size, modified int64 }

func (f *folder) stampHeader() stamp {
	info, err := os.Stat(filepath.Join(f.record.Dir, headerfile.FileName))
	if err != nil {
		return stamp{}
	}
	return stamp{info.Size(), info.ModTime().UnixNano()}
}

// touched reports whether load may now find something else.
func (f *folder) touched() bool {
	return f.stampHeader() != f.header || slices.ContainsFunc(f.needed, func(path string) bool {
		_, err := os.Stat(path)
		return err != nil
	})
}

// load reads the package as its next run would. Of a broken one, it tells what was recorded.
func (f *folder) load() facts {
	record := f.record
	p := facts{
		name: record.Name, version: record.Version, description: record.Desc,
		source: record.Source, owner: cmp.Or(record.Owner, "local"), explicit: record.Explicit,
	}
	// The stamp is taken first, so that an edit during the read shows at the next look.
	f.read, f.header, f.needed = time.Now(), f.stampHeader(), nil
	h, err := record.Load()
	if err == nil {
		p.version, p.description, p.app = h.Version, h.Desc, h.App != nil
		f.needed, err = neededFiles(h, record), h.CheckPlatform()
	} else if recorded, err := headerfile.Parse(record.Headerfile); err == nil {
		p.app = recorded.App != nil
	}
	if f.broken = err != nil; f.broken {
		p.problem, p.hint = err.Error(), fault.Hint(err)
	}
	return p
}

// neededFiles returns the manual and the entry point, as far as the package has them.
func neededFiles(h *headerfile.Headerfile, record *registry.Package) (paths []string) {
	if manual, err := h.ManPath(record.Dir); err == nil {
		paths = append(paths, manual)
	}
	if variant, err := h.Select(record.Variant); err == nil {
		if command, err := variant.Command(record.Dir); err == nil && command.Entry != "" {
			paths = append(paths, command.Entry)
		}
	}
	return paths
}
