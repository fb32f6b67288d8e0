package runner

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// Log is what an operation wrote to its stdout and stderr, in order.
// The bytes are the package's own: escape them before they go to a terminal.
type Log struct {
	OID string

	home home.Dir
	path string
}

// FindLog returns the log of a package's latest operation, or of the operation with that OID.
func (r *Runner) FindLog(nameOrOID string) (Log, error) {
	if err := headerfile.CheckName(nameOrOID); err != nil {
		return Log{}, err
	}
	live, err := oprecord.List(r.home)
	if err != nil {
		return Log{}, err
	}
	// What still runs is what its user is most likely asking about.
	for _, op := range slices.Backward(live) {
		if newProcess(op).Matches(nameOrOID) {
			return r.logAt(r.home.Log(op.Package, op.OID)), nil
		}
	}
	if logs := newestFirst(r.home.Logs(nameOrOID)); len(logs) > 0 {
		return r.logAt(filepath.Join(r.home.Logs(nameOrOID), logs[0].Name())), nil
	}
	return r.OperationLog(nameOrOID)
}

// OperationLog returns the log of the operation with that OID.
func (r *Runner) OperationLog(oid string) (Log, error) {
	if err := headerfile.CheckName(oid); err != nil {
		return Log{}, err
	}
	packages, err := home.ReadDir(r.home.AllLogs())
	if err != nil {
		return Log{}, err
	}
	var found string
	var newest time.Time
	for _, dir := range packages {
		path := filepath.Join(r.home.AllLogs(), dir.Name(), home.LogName(oid))
		if info, err := os.Stat(path); err == nil && info.ModTime().After(newest) {
			found = path
			newest = info.ModTime()
		}
	}
	if found == "" {
		return Log{}, fault.Errorf("there is no log of %s", oid).
			Kind(ErrNoOperation).WithHint("a package has a log once it has run; old logs are pruned")
	}
	return r.logAt(found), nil
}

// logAt returns the log at path, trimmed to its limit.
func (r *Runner) logAt(path string) Log {
	trimLog(path)
	return Log{OID: home.LogOID(filepath.Base(path)), home: r.home, path: path}
}

// create starts an empty log, in place of any older one. It is opened for
// appending, so that it can be trimmed while a package is still writing.
func (l Log) create() (*os.File, error) {
	for {
		f, err := home.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_EXCL)
		if !errors.Is(err, fs.ErrExist) {
			return f, err
		}
		if removeErr := os.Remove(l.path); removeErr != nil {
			return nil, err
		}
	}
}

// WriteTo copies the log, as it is now, to w.
func (l Log) WriteTo(w io.Writer) (int64, error) {
	f, err := os.Open(l.path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	return io.Copy(w, f)
}

// Tail returns the last lines of the log, or "" if it cannot be read.
func (l Log) Tail(lines int) string {
	const longestLine = 400
	text := bytes.TrimRight(readEnd(l.path, int64(lines)*longestLine), "\r\n")
	all := strings.Split(string(text), "\n")
	return strings.Join(all[max(0, len(all)-lines):], "\n")
}

// Follow copies the log to w as it grows, until the operation has no process
// left or ctx is done. Either way it first copies all that is there.
func (l Log) Follow(ctx context.Context, w io.Writer) error {
	const (
		pollInterval  = 50 * time.Millisecond
		pollsPerCheck = 10 // of the operation's processes, which costs more than a copy
	)
	f, err := os.Open(l.path)
	if err != nil {
		return err
	}
	defer f.Close()

	var offset int64
	for polls := 0; ; polls++ {
		// Check before copying, so that the last output is not missed.
		finished := ctx.Err() != nil
		if !finished && polls%pollsPerCheck == 0 {
			finished = !l.inUse()
		}

		info, err := f.Stat()
		if err != nil {
			return err
		}
		if info.Size() < offset {
			offset = info.Size() // the log was trimmed, and what it kept has been copied
		}
		copied, err := io.Copy(w, io.NewSectionReader(f, offset, info.Size()-offset))
		if err != nil {
			return err
		}
		if finished {
			return nil
		}
		offset += copied

		select {
		case <-ctx.Done():
		case <-time.After(pollInterval):
		}
	}
}

// inUse reports whether the log's operation still has processes.
func (l Log) inUse() bool {
	live, _ := oprecord.List(l.home) // what cannot be listed cannot be followed
	return slices.ContainsFunc(live, func(op oprecord.Entry) bool { return l.home.Log(op.Package, op.OID) == l.path })
}

// readEnd returns up to n bytes from the end of a file.
func readEnd(path string, n int64) []byte {
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	size, _ := f.Seek(0, io.SeekEnd)
	data, _ := io.ReadAll(io.NewSectionReader(f, max(0, size-n), n))
	return data
}
