package oplog

import (
	"crypto/rand"
	"errors"
	"io/fs"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A package keeps its newest logs, within both of these. The size leaves room for the next log.
const (
	KeptLogs  = 300
	keptBytes = 100*units.MiB - MaxSize
)

// Prune removes and trims the other logs of this log's package. Reading the
// folder costs more than the rest of a run's bookkeeping, so it is done only when
// this log is large, and otherwise after one run in about sixteen.
func (l Log) Prune() {
	own, err := os.Stat(l.Path)
	if err != nil {
		return
	}
	due := own.Size() >= units.MiB || mathrand.N(16) == 0
	if !due {
		return
	}

	folder := filepath.Dir(l.Path)
	var count, total int64
	for _, info := range newestFirst(folder) {
		other := inFolder(l.home, folder, info.Name())
		if !other.isOurs() {
			continue
		}
		count++
		total += min(info.Size(), MaxSize)
		surplus := count > KeptLogs || total > keptBytes
		if !surplus && info.Size() <= MaxSize {
			continue
		}
		if other.Path == l.Path || exists(l.home.Operation(other.OID)) {
			continue // still in use
		}

		if surplus {
			_ = other.remove() // a later run tries again
		} else {
			other.trim()
		}
	}
}

// RemoveAll deletes the logs that gce wrote for a package, and their folder unless it holds something else.
func RemoveAll(dir home.Dir, name string) error {
	folder := dir.Logs(name)
	var errs []error
	for _, info := range newestFirst(folder) {
		if l := inFolder(dir, folder, info.Name()); l.isOurs() {
			errs = append(errs, l.remove())
		}
	}
	_ = os.Remove(folder) // which fails unless it is empty
	return errors.Join(errs...)
}

func (l Log) remove() error {
	if err := os.Remove(l.Path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	_ = os.Remove(l.markerPath()) // most logs have none
	l.removeSpools()
	return nil
}

// isOurs reports whether gce wrote the log. A random OID shows that by itself. One that
// a caller chose could be the name of anybody's file, so its log has a marker beside it.
func (l Log) isOurs() bool { return isRandomOID(l.OID) || exists(l.markerPath()) }

func (l Log) markerPath() string { return l.Path + ".gce" }

func isRandomOID(oid string) bool {
	const length = 32
	return len(oid) == length && strings.Trim(oid, "0123456789abcdef") == ""
}

// create starts an empty log, in place of any older one.
func (l Log) create(flag int) (*os.File, error) {
	f, err := home.OpenFile(l.Path, flag|os.O_EXCL)
	for errors.Is(err, fs.ErrExist) {
		if err := l.clearPath(); err != nil {
			return nil, err
		}
		f, err = home.OpenFile(l.Path, flag|os.O_EXCL)
	}
	if err != nil {
		return nil, err
	}

	if !l.isOurs() {
		// Without its marker the log still works, but is never pruned.
		if marker, err := home.OpenFile(l.markerPath(), os.O_WRONLY); err == nil {
			marker.Close()
		}
	}
	return f, nil
}

// clearPath removes an older log of the same OID. A file that may be the user's gets another name instead.
func (l Log) clearPath() error {
	if l.isOurs() {
		return os.Remove(l.Path)
	}
	return os.Rename(l.Path, l.Path+".old-"+rand.Text()[:8])
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
