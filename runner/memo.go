package runner

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/registry"
)

// memo spares a lasting Runner from reading a package anew for each run. It
// never goes by the clock: an edit or a change counts from the very next run.
type memo struct {
	mu       sync.Mutex
	revision int64
	packages map[string]*loaded // by the name's key
}

// loaded is a package with its checked Headerfile, and all that the check has seen.
type loaded struct {
	registry.Package
	header  *headerfile.Headerfile
	content []byte
	files   map[string]fs.FileInfo // by path
}

// load returns a package and its Headerfile, neither of which may be changed.
// The caller holds the registry, so its revision stands still.
func (r *Runner) load(ctx context.Context, name string) (p registry.Package, h *headerfile.Headerfile, err error) {
	if !r.options.Bound { // most other Runners serve one run, which remembering would only slow
		if p, err = r.registry.Get(ctx, name); err == nil {
			h, err = p.Load()
		}
		return p, h, err
	}
	revision, err := r.registry.Revision(ctx)
	if err != nil {
		return p, nil, err
	}
	if l := r.memo.recall(revision, name); l != nil && l.current() {
		return l.Package, l.header, nil
	}
	if p, err = r.registry.Get(ctx, name); err != nil {
		return p, nil, err
	}
	// The text is read first, so an edit during the check makes it look outdated.
	l := &loaded{Package: p, content: readHeaderfile(p.Dir)}
	if l.header, err = p.Load(); err == nil && l.noteFiles() && l.current() {
		r.memo.keep(l)
	}
	return p, l.header, err
}

func (m *memo) recall(revision int64, name string) *loaded {
	m.mu.Lock()
	defer m.mu.Unlock()
	if revision != m.revision {
		m.revision, m.packages = revision, nil
	}
	return m.packages[headerfile.Key(name)]
}

func (m *memo) keep(l *loaded) {
	const mostPackages, largest = 128, 16 << 10
	if len(l.content) > largest {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.packages == nil || len(m.packages) >= mostPackages {
		m.packages = map[string]*loaded{}
	}
	m.packages[headerfile.Key(l.Name)] = l
}

// noteFiles notes the Headerfile and the files that it names, and reports whether it could.
func (l *loaded) noteFiles() bool {
	manual, err := l.header.ManPath(l.Dir)
	if err != nil {
		return false
	}
	paths := []string{filepath.Join(l.Dir, headerfile.FileName), manual}
	for _, v := range append([]headerfile.Variant{{Cmd1: l.header.Cmd1}}, l.header.Variants...) {
		// An entry point that Load lets pass and that is not there is one that never runs.
		if command, err := (headerfile.Variant{Cmd: "{BIN}", Cmd1: v.Cmd1}).Command(l.Dir); err == nil {
			paths = append(paths, command.Entry)
		}
	}
	l.files = map[string]fs.FileInfo{}
	for _, path := range paths {
		// A link may come to lead elsewhere, so a package with one is checked each time.
		if l.files[path], err = os.Lstat(path); err != nil || !l.files[path].Mode().IsRegular() {
			return false
		}
	}
	return true
}

// current reports whether checking the Headerfile again would see the same.
func (l *loaded) current() bool {
	for path, then := range l.files {
		if now, err := os.Lstat(path); err != nil || !os.SameFile(now, then) || now.Mode() != then.Mode() || now.Size() != then.Size() {
			return false
		}
	}
	return l.content != nil && bytes.Equal(readHeaderfile(l.Dir), l.content)
}

// readHeaderfile returns nil for one that is no plain file, or cannot be read. Load says why.
func readHeaderfile(dir string) []byte {
	path := filepath.Join(dir, headerfile.FileName)
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	content, _ := textfile.ReadBytes(path, headerfile.MaxSize)
	return content
}
