// Package launchstore writes what package launch reads: a home's launch records, and the links in its bin folder.
//
// All of it follows from the inventory, and is written after the commit. The stamp is removed
// before and written last, so whatever a kill interrupts is not trusted, and is written again.
package launchstore

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
	"github.com/gce-pkg/gce/internal/launch"
)

// Changes says what to write.
type Changes struct {
	Records []launch.Record
	Removed []string // the packages that are gone
	All     bool     // Records has every package, and nothing that is stored can be trusted
}

// Invalidate removes the stamp.
func Invalidate(h home.Dir) {
	_ = os.Remove(h.LaunchStamp()) // one that stays does not match a database that has changed
}

// Write stores the changes that read returns, makes the links follow, and stamps the home. It does all
// that it can, so that a removal works on a full disk. Nobody else may write the database or call Write meanwhile.
func Write(h home.Dir, read func() (Changes, error)) error {
	Invalidate(h)
	w := writer{home: h, readers: h.Readers()}
	gceErr := w.rememberGce()

	// The stamp is taken first: a database that is replaced meanwhile then fails to match it.
	stamp, err := launch.Stamp(h)
	if err != nil {
		return err
	}
	changes, err := read()
	if err != nil {
		return err
	}

	offersChanged, recordsErr := w.writeRecords(changes)
	var linksErr error
	if offersChanged || changes.All {
		linksErr = w.updateLinks()
	}
	if err := errors.Join(gceErr, recordsErr, linksErr); err != nil {
		return err
	}
	return w.writeStamp(stamp)
}

// A writer changes the launch records and links of one home.
type writer struct {
	home    home.Dir
	readers home.Readers
}

// writeRecords reports whether a package now offers other commands than before.
func (w writer) writeRecords(changes Changes) (offersChanged bool, err error) {
	var errs []error
	for _, path := range w.obsoleteRecords(changes) {
		old, isReadable := launch.ReadRecord(w.home, path)
		if !isReadable || len(old.Links) > 0 {
			offersChanged = true
		}
		errs = append(errs, removeFile(path))
	}

	for _, record := range changes.Records {
		old, _ := launch.ReadRecord(w.home, w.home.LaunchRecord(record.Name)) // a new package has offered nothing
		if !slices.Equal(old.Links, record.Links) {
			offersChanged = true
		}
		errs = append(errs, w.writeRecord(record))
	}

	// A power cut may leave a record empty, which is harmless, but must not bring an earlier one back.
	if len(errs) > 0 {
		errs = append(errs, flushFolder(w.home.LaunchRecords()))
	}
	return offersChanged, errors.Join(errs...)
}

// obsoleteRecords returns the paths of the records whose packages are gone.
func (w writer) obsoleteRecords(changes Changes) []string {
	if !changes.All {
		var paths []string
		for _, name := range changes.Removed {
			paths = append(paths, w.home.LaunchRecord(name))
		}
		return paths
	}

	wanted := map[string]bool{}
	for _, record := range changes.Records {
		wanted[w.home.LaunchRecord(record.Name)] = true
	}
	return slices.DeleteFunc(filesIn(w.home.LaunchRecords()), func(path string) bool { return wanted[path] })
}

func (w writer) writeRecord(record launch.Record) error {
	data, err := record.Encode(w.home)
	if err != nil {
		return err
	}
	return w.writeFile(w.home.LaunchRecord(record.Name), data)
}

// IsStored reports whether a package's launch record is as given already.
func IsStored(h home.Dir, record launch.Record) bool {
	data, err := record.Encode(h)
	return err == nil && hasContent(h.LaunchRecord(record.Name), data)
}

func (w writer) writeStamp(stamp string) error {
	// The service of an earlier release commits to a write-ahead log, which leaves the database's file as it is.
	if sqlitedb.StateOf(w.home.Database()).HasWAL() {
		return w.share()
	}
	if err := w.writeFile(w.home.LaunchStamp(), []byte(stamp)); err != nil {
		return err
	}
	return w.share()
}

// share covers what was written before the home was shared.
func (w writer) share() error {
	if err := w.readers.AllowTree(w.home.Launch()); err != nil {
		return err
	}
	return w.readers.Allow(w.home.Bin())
}

// writeFile replaces a file whole, unless it has that content already.
func (w writer) writeFile(path string, data []byte) error {
	if hasContent(path, data) {
		return nil
	}
	return w.replace(path, func(temporary string) error { return os.WriteFile(temporary, data, home.FileMode) })
}

// replace has create make a temporary file, and moves that to path.
func (w writer) replace(path string, create func(temporary string) error) error {
	if err := os.MkdirAll(w.home.Launch(), home.DirMode); err != nil {
		return err
	}
	if err := w.makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	// What a kill has left here may be a hard link to the launcher, which must not be written through.
	temporary := filepath.Join(w.home.Launch(), "temporary")
	if err := removeFile(temporary); err != nil {
		return err
	}
	defer func() { _ = os.Remove(temporary) }() // it is gone already if it was renamed

	if err := create(temporary); err != nil {
		return err
	}
	if err := w.readers.Allow(temporary); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

func (w writer) makeFolder(dir string) error {
	if err := os.MkdirAll(dir, home.DirMode); err != nil {
		return err
	}
	if dir == w.home.Launch() {
		return nil // share opens it last, as the sign that all within it is open
	}
	return w.readers.Allow(dir)
}

func hasContent(path string, data []byte) bool {
	stored, err := os.ReadFile(path)
	return err == nil && bytes.Equal(stored, data)
}

// filesIn returns the paths of a folder's entries, by name. One that cannot be read has none.
func filesIn(dir string) []string {
	entries, _ := os.ReadDir(dir)
	var paths []string
	for _, entry := range entries {
		paths = append(paths, filepath.Join(dir, entry.Name()))
	}
	return paths
}

func removeFile(path string) error { return ignoreMissing(os.Remove(path)) }

func flushFolder(dir string) error { return ignoreMissing(flush.Dir(dir)) }

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
