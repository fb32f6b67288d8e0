// Package snapshot reads a package's files, and can tell later whether they have changed.
//
// It does not rely on modification times, so an edit counts at once, however soon it follows the read.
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

	content []byte      // of the Headerfile; nil if it could not be read
	files   []fileState // nil if changes cannot be tracked
}

// Load loads a package for a caller that will not keep it. It costs less than
// Take, and the snapshot is never Current.
func Load(record registry.Package) *Snapshot {
	header, err := record.Load()
	return &Snapshot{Record: record, Header: header, Err: err}
}

// Take loads a package, and records the state of every file that the load depended on.
func Take(record registry.Package) *Snapshot {
	// The text is read first, so an edit during the load makes the snapshot look outdated.
	content := readHeaderfile(record.Dir)
	s := Load(record)
	s.content = content
	if s.Err != nil {
		return s
	}

	files, err := namedFileStates(s.Header, record.Dir)
	if err != nil {
		return s // its changes cannot be tracked, so it is never Current
	}
	s.files = files
	return s
}

// Current reports whether loading the package again would give the same. It is
// false for a package that could not be loaded, since any file may be the one that repairs it.
func (s *Snapshot) Current() bool {
	if s.files == nil || s.content == nil {
		return false
	}
	for _, file := range s.files {
		if !file.current() {
			return false
		}
	}
	return !s.HeaderfileChanged()
}

// HeaderfileChanged reports whether the Headerfile's text differs from the one that Take read.
func (s *Snapshot) HeaderfileChanged() bool {
	return !bytes.Equal(readHeaderfile(s.Record.Dir), s.content)
}

// Size returns the length of the Headerfile, by which a cache can bound its memory.
func (s *Snapshot) Size() int { return len(s.content) }

// namedFileStates returns the states of the Headerfile, and of the manual and the entry points that it names.
func namedFileStates(h *headerfile.Headerfile, dir string) ([]fileState, error) {
	paths := []string{filepath.Join(dir, headerfile.FileName)}
	if h.Man != "" {
		manual, err := h.ManPath(dir)
		if err != nil {
			return nil, err
		}
		paths = append(paths, manual)
	}
	seen := map[string]bool{}
	for _, entryPoint := range h.EntryPoints() {
		// The package loads with or without a file that its downloads or its set-up may make.
		if seen[entryPoint.Cmd1] || entryPoint.MayMakeEntry() {
			continue
		}
		seen[entryPoint.Cmd1] = true
		command, err := headerfile.Variant{Cmd: "{BIN}", Cmd1: entryPoint.Cmd1}.Command(dir)
		if err != nil {
			return nil, err
		}
		paths = append(paths, command.Entry)
	}

	var states []fileState
	for _, path := range paths {
		state, err := stateOf(path)
		if err != nil {
			return nil, err
		}
		states = append(states, state)
	}
	return states, nil
}

// readHeaderfile returns nil for a file that cannot be read. Load says why.
func readHeaderfile(dir string) []byte {
	content, _ := textfile.ReadBytes(filepath.Join(dir, headerfile.FileName), headerfile.MaxSize)
	return content
}

// fileState identifies the file that a path leads to.
type fileState struct {
	path       string
	linkTarget string      // with all links followed; empty unless path is a link
	info       fs.FileInfo // of the file itself, never of a link
}

func stateOf(path string) (fileState, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return fileState{}, err
	}
	if info.Mode().IsRegular() {
		return fileState{path: path, info: info}, nil
	}

	// Where a link leads matters even if the file is the same: it must stay inside the package.
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return fileState{}, err
	}
	info, err = os.Stat(target)
	if err != nil {
		return fileState{}, err
	}
	return fileState{path: path, linkTarget: target, info: info}, nil
}

func (f fileState) current() bool {
	now, err := stateOf(f.path)
	if err != nil {
		return false
	}
	return now.linkTarget == f.linkTarget && sameFile(now.info, f.info)
}

func sameFile(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Mode() == b.Mode() && a.Size() == b.Size()
}
