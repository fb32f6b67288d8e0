package confine

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

const (
	separator = string(filepath.Separator)
	maxLinks  = 40 // as many as Linux follows
)

// files remembers what each path is, since most paths of a plan share their folders.
type files map[string]file

type file struct {
	exists bool
	kind   fs.FileMode
	target string // of a link
}

// place is where a path leads.
type place struct {
	file
	path  string   // without links; empty for a path that is not absolute, or that loops
	links []string // those on the way there
}

// look describes the file at path, and does not follow a final link.
func (f files) look(path string) file {
	if known, ok := f[path]; ok {
		return known
	}
	var found file
	if info, err := os.Lstat(path); err == nil {
		found = file{exists: true, kind: info.Mode().Type()}
	}
	if found.kind == fs.ModeSymlink {
		target, err := os.Readlink(path)
		found.target = target
		found.exists = err == nil
	}
	f[path] = found
	return found
}

// resolve follows the links of a path. Unlike filepath.EvalSymlinks, it
// says which they were, and where a path that does not exist would be.
func (f files) resolve(path string) place {
	if !filepath.IsAbs(path) {
		return place{}
	}
	folder := file{exists: true, kind: fs.ModeDir}
	at := place{file: folder}
	root, rest := splitRoot(path)
	at.path = root
	for rest != "" {
		var step string
		step, rest, _ = strings.Cut(rest, separator)
		next := filepath.Join(at.path, step)
		var found file
		// ".." can lead back from a missing folder to files that exist.
		if at.exists || step == ".." {
			found = f.look(next)
		}
		if found.target == "" {
			at.path = next
			at.file = found
			continue
		}

		at.links = append(at.links, next)
		if len(at.links) > maxLinks {
			return place{}
		}
		rest = found.target + separator + rest
		if filepath.IsAbs(found.target) {
			at.path, rest = splitRoot(rest)
		}
	}
	return at
}

func splitRoot(path string) (root, rest string) {
	volume := filepath.VolumeName(path)
	return volume + separator, strings.TrimLeft(path[len(volume):], separator)
}

// holds reports whether path is folder or lies in it. Both are clean.
func holds(folder, path string) bool {
	rest, found := strings.CutPrefix(path, folder)
	if !found || folder == "" {
		return false
	}
	return rest == "" || strings.HasPrefix(rest, separator) || strings.HasSuffix(folder, separator)
}

func anyHolds(folders []string, path string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return holds(folder, path) })
}

// readStart returns the first bytes of a regular file, and "" for anything else: opening a named pipe would block.
func (f files) readStart(path string) string {
	at := f.resolve(path)
	if !at.exists || !at.kind.IsRegular() {
		return ""
	}
	opened, err := os.OpenFile(at.path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return ""
	}
	defer opened.Close()
	start := make([]byte, 1024)
	n, _ := opened.Read(start) // a file that cannot be read names no interpreter
	return string(start[:n])
}
