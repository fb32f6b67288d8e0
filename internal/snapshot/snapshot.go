// Package snapshot reads a package's files, and can tell later whether they have changed.
//
// It never goes by the clock, so an edit counts at once, however soon it follows the read.
package snapshot

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/registry"
)

// Snapshot is a package as it was on disk at one moment. It must not be changed.
type Snapshot struct {
	Record registry.Package
	Header *headerfile.Headerfile // nil if Err is set
	Err    error                  // why the package could not be loaded

	content []byte // of the Headerfile; nil if changes cannot be tracked
	files   []fileState
}

// Take loads a package, and notes all that the load has depended on.
func Take(record registry.Package) *Snapshot {
	// The text is read first, so an edit during the load makes the snapshot look outdated.
	content := readHeaderfile(record.Dir)
	s := &Snapshot{Record: record}
	s.Header, s.Err = record.Load()
	if s.Err != nil {
		return s
	}
	for _, path := range namedFiles(s.Header, record.Dir) {
		state, err := stateOf(path)
		if err != nil {
			return s
		}
		s.files = append(s.files, state)
	}
	s.content = content
	return s
}

// Current reports whether loading the package again would give the same. It is
// false for a package that could not be loaded, since any file may be the one that repairs it.
func (s *Snapshot) Current() bool {
	if s.content == nil {
		return false
	}
	for _, file := range s.files {
		if !file.current() {
			return false
		}
	}
	return bytes.Equal(readHeaderfile(s.Record.Dir), s.content)
}

// Size returns the length of the Headerfile, by which a cache can bound its memory.
func (s *Snapshot) Size() int { return len(s.content) }

// namedFiles returns the Headerfile, the manual and the entry points.
func namedFiles(h *headerfile.Headerfile, dir string) []string {
	paths := []string{filepath.Join(dir, headerfile.FileName)}
	if manual, err := h.ManPath(dir); err == nil {
		paths = append(paths, manual)
	}
	entries := []string{h.Cmd1}
	for _, variant := range h.Variants {
		entries = append(entries, variant.Cmd1)
	}
	for _, entry := range entries {
		// An entry point that is missing, although Load has passed, is one that never runs here.
		variant := headerfile.Variant{Cmd: "{BIN}", Cmd1: entry}
		if command, err := variant.Command(dir); err == nil {
			paths = append(paths, command.Entry)
		}
	}
	return paths
}

// readHeaderfile returns nil for a file that cannot be read. Load says why.
func readHeaderfile(dir string) []byte {
	content, _ := textfile.ReadBytes(filepath.Join(dir, headerfile.FileName), headerfile.MaxSize)
	return content
}

// fileState identifies what is at a path and, for a link, what it leads to.
type fileState struct {
	path   string
	entry  fs.FileInfo
	target fs.FileInfo
}

func stateOf(path string) (fileState, error) {
	entry, err := os.Lstat(path)
	if err != nil {
		return fileState{}, err
	}
	if entry.Mode().IsRegular() {
		return fileState{path: path, entry: entry, target: entry}, nil
	}
	target, err := os.Stat(path)
	return fileState{path: path, entry: entry, target: target}, err
}

func (then fileState) current() bool {
	now, err := stateOf(then.path)
	return err == nil && sameFile(now.entry, then.entry) && sameFile(now.target, then.target)
}

func sameFile(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Mode() == b.Mode() && a.Size() == b.Size()
}
