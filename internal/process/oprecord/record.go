// Package oprecord keeps a small file for each operation that may have processes.
//
// The file is written before the package starts, and removed only when no
// process of it is left, so no crash loses one. The process that runs the
// operation, its supervisor, holds an exclusive lock on the file for as long as it does.
// An ordinary program that has replaced gce has no supervisor, and its record is removed by a later listing.
//
// Each line of the file is a JSON object that overrides the lines before it.
// A write that is cut short therefore costs that line alone. Nothing is synced
// to disk: what loses the page cache also ends the processes.
//
// A home may be shared, copied, or hold its user's own files. So a record names its
// origin, and nothing is removed or signalled without proof that it is this home's.
package oprecord

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
)

const (
	format = 1
	// compactAt is the size past which a supervisor drops its outdated lines.
	compactAt = 64 << 10
	// maxReadSize is the most that is read of a record.
	maxReadSize = 64 * compactAt
)

// ErrExists is the kind of error for an OID that another operation still has.
var ErrExists = errors.New("operation id in use")

// Record describes an operation. Format and OID come first in every format, which is how a record is recognised.
type Record struct {
	Format  int       `json:"format"`
	OID     string    `json:"oid"`
	Package string    `json:"package"`
	Version string    `json:"version"`
	Dirs    []string  `json:"dirs"` // the folders that it runs from
	Started time.Time `json:"started"`
	Bound   bool      `json:"bound,omitempty"`  // its processes must not outlive its supervisor
	Origin  *origin   `json:"origin,omitempty"` // set by Create
	// Ordinary marks a package of the mode "command", which runs for as long as its first process does.
	Ordinary bool `json:"ordinary,omitempty"`
	// Temp names its temporary folder, if it has one. It is set by CreateTemp.
	Temp string `json:"temp,omitempty"`
	Progress
	Stopped bool `json:"stopped,omitempty"` // someone asked for it to end
}

// Progress is the part of a Record that its supervisor keeps current.
type Progress struct {
	Group    proc.Group `json:"group"`
	Ended    bool       `json:"ended"`    // it waits for no answer any more
	Declared bool       `json:"declared"` // it answered with isOpened
}

// File is a record that is open under an exclusive lock, which gives the right to update it.
type File struct {
	file          *os.File
	temp          string // as in the Record
	keptSize      int64  // of the lines that never become outdated
	size          int64  // as written through this File; more means that another process has appended
	stopRequested bool
}

// Create writes a new record, and keeps it locked.
func Create(dir home.Dir, record Record) (*File, error) {
	record.Format = format
	f, err := createLocked(dir.Operation(record.OID))
	if errors.Is(err, fs.ErrExist) {
		if err := freeOID(dir, record.OID); err != nil {
			return nil, err
		}
		f, err = createLocked(dir.Operation(record.OID))
	}
	if errors.Is(err, fs.ErrExist) {
		return nil, inUseError(dir, record.OID)
	}
	if err != nil {
		return nil, err
	}

	rf := &File{file: f}
	record.Origin, err = newOrigin(dir)
	if err != nil {
		rf.Remove()
		return nil, err
	}
	if err := rf.append(record); err != nil {
		rf.Remove()
		return nil, err
	}
	rf.keptSize = rf.size
	return rf, nil
}

// freeOID removes the record that has an OID, if its operation has ended or is another home's.
func freeOID(dir home.Dir, oid string) error {
	// Read it first: an operation that takes the OID after the listing must keep its record.
	holder, loadErr := load(dir.Operation(oid))
	live, err := List(dir)
	if err != nil {
		return err
	}
	isLive := slices.ContainsFunc(live, func(op Entry) bool { return op.path == holder.path })
	if loadErr == nil && !isLive {
		holder.removeIfUnlocked()
	}
	return nil
}

func inUseError(dir home.Dir, oid string) error {
	inUse := fault.Errorf("the operation id %s is in use", oid).Kind(ErrExists)
	if _, err := load(dir.Operation(oid)); errors.Is(err, errNotRecord) {
		return inUse.WithHint("choose another, or move %s away", dir.Operation(oid))
	}
	return inUse.WithHint("choose another, or end that operation with `gce pkg stop %s`", oid)
}

// createLocked creates and locks the file at path.
func createLocked(path string) (*os.File, error) {
	for {
		f, err := home.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_EXCL)
		if err != nil {
			return nil, err
		}
		if err := filelock.Lock(f, filelock.Exclusive); err != nil {
			f.Close()
			return nil, err
		}
		if isAtItsPath(f) {
			return f, nil
		}
		f.Close() // the first release's List took it for abandoned in the moment before it was locked
	}
}

// isAtItsPath reports whether an open file has not been removed or replaced.
func isAtItsPath(f *os.File) bool {
	opened, openedErr := f.Stat()
	named, namedErr := os.Stat(f.Name())
	return openedErr == nil && namedErr == nil && os.SameFile(opened, named)
}

// Update records the operation's progress.
func (rf *File) Update(progress Progress) error {
	// Compacting would drop a request to stop.
	if rf.size > compactAt && !rf.StopRequested() && isAtItsPath(rf.file) {
		rf.compact()
	}
	return rf.append(progress)
}

// compact keeps the first lines, so a crash right after it still leaves the mark.
func (rf *File) compact() {
	if err := os.Truncate(rf.file.Name(), rf.keptSize); err == nil {
		rf.size = rf.keptSize
	}
}

func (rf *File) append(value any) error {
	n, err := appendLine(rf.file, value)
	rf.size += int64(n)
	return err
}

// appendLine starts with the line end, so that a line cut short spoils no other.
func appendLine(f *os.File, value any) (int, error) {
	line, err := json.Marshal(value)
	if err != nil {
		return 0, err
	}
	return f.Write(append([]byte{'\n'}, line...))
}

// StopRequested reports whether another process has asked for the operation to end.
func (rf *File) StopRequested() bool {
	if rf.stopRequested {
		return true
	}
	info, err := rf.file.Stat()
	if err != nil || info.Size() == rf.size {
		return false
	}
	record, _ := read(rf.file) // a record that cannot be read holds no request
	rf.stopRequested = record.Stopped
	return rf.stopRequested
}

// Release leaves the record for later commands, because processes remain.
func (rf *File) Release() {
	filelock.Unlock(rf.file)
	rf.file.Close()
}

// Remove deletes the record and its temporary folder, because no process remains.
func (rf *File) Remove() {
	if !isAtItsPath(rf.file) {
		rf.Release() // the home has moved, and what is at the path now is not ours
		return
	}
	removeTemp(rf.file.Name(), rf.temp)
	removeLocked(rf.file)
}

// removeLocked deletes and closes a file under its exclusive lock. If that
// fails, the next List tries again.
func removeLocked(f *os.File) {
	err := os.Remove(f.Name())
	filelock.Unlock(f)
	f.Close()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		_ = os.Remove(f.Name()) // Windows deletes no open file
	}
}
