// Package oplog writes, bounds, reads and prunes the logs of operations.
//
// Checking a file's size now and then cannot bound it, so a package writes to a
// pipe, and gce copies that into the log. The package has the pipe open for reading
// too: with nobody to empty it, a write waits, and never fails or raises SIGPIPE.
// When processes outlive gce, a log keeper takes over the copying.
//
// Whoever copies holds an exclusive lock on the log, and nobody else changes it meanwhile.
// Where a pipe cannot be used, the package appends to the log itself, which is cut by polling.
//
// Keeping logs within their limits is housekeeping: a failure of it must not
// fail a run, and the next run or listing tries again.
package oplog

import (
	"bytes"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/files/home"
)

// Log is the file that holds an operation's output.
type Log struct {
	OID  string
	Path string

	home home.Dir
}

// At returns the log of an operation of the named package. It need not exist.
func At(dir home.Dir, name, oid string) Log {
	return Log{OID: oid, Path: dir.Log(name, oid), home: dir}
}

func inFolder(dir home.Dir, folder, fileName string) Log {
	return Log{OID: home.LogOID(fileName), Path: filepath.Join(folder, fileName), home: dir}
}

// Latest returns the log of the named package that was written last.
func Latest(dir home.Dir, name string) (log Log, found bool) {
	logs := newestFirst(dir.Logs(name))
	if len(logs) == 0 {
		return Log{}, false
	}
	return inFolder(dir, dir.Logs(name), logs[0].Name()), true
}

// Find returns the newest log with that OID, of any package, or else fs.ErrNotExist.
func Find(dir home.Dir, oid string) (Log, error) {
	packages, err := home.ReadDir(dir.AllLogs())
	if err != nil {
		return Log{}, err
	}
	var found Log
	var newest time.Time
	for _, entry := range packages {
		log := inFolder(dir, filepath.Join(dir.AllLogs(), entry.Name()), home.LogName(oid))
		if info, err := os.Stat(log.Path); err == nil && info.ModTime().After(newest) {
			found = log
			newest = info.ModTime()
		}
	}
	if found.Path == "" {
		return Log{}, fs.ErrNotExist
	}
	return found, nil
}

// newestFirst returns the logs in a folder, the last written first.
func newestFirst(folder string) []fs.FileInfo {
	entries, _ := os.ReadDir(folder)
	var logs []fs.FileInfo
	for _, entry := range entries {
		if !entry.Type().IsRegular() || filepath.Ext(entry.Name()) != ".log" {
			continue
		}
		if info, err := entry.Info(); err == nil {
			logs = append(logs, info)
		}
	}
	slices.SortFunc(logs, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	return logs
}

// WriteTo copies the log, as it is now, to w.
func (l Log) WriteTo(w io.Writer) (int64, error) {
	f, err := os.Open(l.Path)
	if err != nil {
		return 0, err
	}
	defer f.Close()

	// A log within its limit is read at once, since it may be cut while a slow w takes it.
	text, err := io.ReadAll(io.LimitReader(f, MaxSize))
	if err != nil {
		return 0, err
	}
	if len(text) < MaxSize {
		return bytes.NewReader(text).WriteTo(w)
	}
	return io.Copy(w, io.MultiReader(bytes.NewReader(text), f))
}

// Tail returns the last lines of the log, or "" if it cannot be read.
func (l Log) Tail(lines int) string {
	const longestLine = 400
	f, err := os.Open(l.Path)
	if err != nil {
		return ""
	}
	defer f.Close()
	text, _ := readEnd(f, int64(lines)*longestLine)
	all := strings.Split(string(bytes.TrimRight(text, "\r\n")), "\n")
	return strings.Join(all[max(0, len(all)-lines):], "\n")
}

// readEnd returns up to n bytes from the end of a file.
func readEnd(f *os.File, n int64) ([]byte, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	return readRange(f, max(0, info.Size()-n), info.Size())
}

// readRange returns the bytes from start to end, or fewer if the file has become shorter.
func readRange(f *os.File, start, end int64) ([]byte, error) {
	data := make([]byte, max(0, end-start))
	n, err := f.ReadAt(data, start)
	if err != nil && err != io.EOF {
		return nil, err
	}
	return data[:n], nil
}
