// Package oprecord keeps a small file for each operation that may have processes.
//
// The file is written before the package starts, and removed only when no
// process of it is left, so no crash loses one. The process that runs the
// operation holds a lock on the file, which tells others that it is watched.
//
// Each line of the file is a JSON object that overrides the lines before it.
// A write that is cut short therefore costs that line alone. Nothing is synced
// to disk: what loses the page cache also ends the processes.
package oprecord

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
)

const (
	format = 1
	// compactAt is the size past which a holder drops its outdated lines.
	compactAt = 64 << 10
)

// ErrExists is the kind of error for an OID that another operation still has.
var ErrExists = errors.New("operation id in use")

// Record describes an operation.
type Record struct {
	Format  int       `json:"format"`
	OID     string    `json:"oid"`
	Package string    `json:"package"`
	Version string    `json:"version"`
	Dirs    []string  `json:"dirs"` // the folders that it runs from
	Started time.Time `json:"started"`
	Bound   bool      `json:"bound,omitempty"` // its processes must not outlive its holder
	Progress
	Stopped bool `json:"stopped,omitempty"` // someone asked for it to end
}

// Progress is the part of a Record that its holder keeps current.
type Progress struct {
	Group    proc.Group `json:"group"`
	Ended    bool       `json:"ended"`    // it waits for no answer any more
	Declared bool       `json:"declared"` // it answered with isOpened
}

// Holder is the lock on a record, and the right to update it.
type Holder struct {
	file      *os.File
	firstLine int64
	size      int64 // as this holder wrote it; more means that another has appended
	stopped   bool
}

// Create writes a new record, and holds it.
func Create(dir home.Dir, record Record) (*Holder, error) {
	record.Format = format
	f, err := claim(dir.Operation(record.OID))
	if errors.Is(err, fs.ErrExist) {
		// The OID's last user may be long gone.
		if _, err := List(dir); err != nil {
			return nil, err
		}
		f, err = claim(dir.Operation(record.OID))
	}
	if errors.Is(err, fs.ErrExist) {
		return nil, fault.Errorf("the operation id %s is in use", record.OID).
			Kind(ErrExists).WithHint("choose another, or end that operation with `gce pkg stop %s`", record.OID)
	} else if err != nil {
		return nil, err
	}
	h := &Holder{file: f}
	if err := h.append(record); err != nil {
		h.Remove()
		return nil, err
	}
	h.firstLine = h.size
	return h, nil
}

// claim creates and locks the file at path.
func claim(path string) (*os.File, error) {
	for {
		f, err := home.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_EXCL)
		if err != nil {
			return nil, err
		}
		if err := filelock.Lock(f, filelock.Exclusive); err != nil {
			f.Close()
			return nil, err
		}
		if stillAtItsPath(f) {
			return f, nil
		}
		f.Close() // List took it for abandoned in the moment before it was locked
	}
}

func stillAtItsPath(f *os.File) bool {
	opened, openedErr := f.Stat()
	named, namedErr := os.Stat(f.Name())
	return openedErr == nil && namedErr == nil && os.SameFile(opened, named)
}

// Update records the operation's progress.
func (h *Holder) Update(progress Progress) error {
	// The first line stays, so a crash right here still leaves the mark.
	if h.size > compactAt && !h.Stopped() && os.Truncate(h.file.Name(), h.firstLine) == nil {
		h.size = h.firstLine
	}
	return h.append(progress)
}

func (h *Holder) append(value any) error {
	n, err := appendLine(h.file, value)
	h.size += int64(n)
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

// Stopped reports whether another process has asked for the operation to end.
func (h *Holder) Stopped() bool {
	if info, err := h.file.Stat(); !h.stopped && err == nil && info.Size() != h.size {
		record, _ := read(h.file) // what cannot be read asks for nothing
		h.stopped = record.Stopped
	}
	return h.stopped
}

// Release leaves the record for later commands, because processes remain.
func (h *Holder) Release() {
	filelock.Unlock(h.file)
	h.file.Close()
}

// Remove deletes the record, because no process remains.
func (h *Holder) Remove() { removeLocked(h.file) }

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

// read merges the lines of a record. One with no usable line has no OID.
func read(f *os.File) (Record, error) {
	var record Record
	data, err := io.ReadAll(io.NewSectionReader(f, 0, 64*compactAt))
	for line := range bytes.Lines(data) {
		_ = json.Unmarshal(line, &record) // a line that was cut short changes nothing
	}
	if record.Format > format {
		return Record{}, fault.TooNew(f.Name(), record.Format, format)
	}
	return record, err
}
