package runner

// Keeping logs within their limits is housekeeping: a failure here must not
// fail a run, and the next run or listing tries again.

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// maxLogSize is the size past which a log loses its older half.
	maxLogSize = 10 * units.MiB

	// A package keeps its newest logs, within both of these.
	keptLogs     = 300
	keptLogBytes = 100 * units.MiB

	trimNotice = "[gce dropped the older part of this log]\n"
)

// trimLog cuts a log in place, since a package may have it open. What the
// package writes during the cut may be lost.
func trimLog(path string) {
	info, err := os.Stat(path)
	if err != nil || info.Size() <= maxLogSize {
		return
	}

	kept := readEnd(path, maxLogSize/2)
	// Begin with a whole line, unless that would lose most of what is kept.
	_, wholeLines, _ := bytes.Cut(kept, []byte{'\n'})
	if len(wholeLines) > len(kept)/2 {
		kept = wholeLines
	}

	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return
	}
	defer f.Close()
	if err := os.Truncate(path, 0); err != nil {
		return
	}
	_, _ = f.Write(append([]byte(trimNotice), kept...))
}

// pruneFolder removes and trims the other logs of this log's package. Reading the
// folder costs more than the rest of a run's bookkeeping, so it is done only when
// this log is large, and otherwise after one run in about sixteen.
func (l Log) pruneFolder() {
	own, err := os.Stat(l.path)
	if err != nil {
		return
	}
	due := own.Size() >= units.MiB || rand.N(16) == 0
	if !due {
		return
	}

	dir := filepath.Dir(l.path)
	var total int64
	for i, log := range newestFirst(dir) {
		total += min(log.Size(), maxLogSize)
		surplus := i >= keptLogs || total > keptLogBytes
		if !surplus && log.Size() <= maxLogSize {
			continue
		}
		if log.Name() == own.Name() || hasRecord(l.home, home.LogOID(log.Name())) {
			continue // still in use
		}

		path := filepath.Join(dir, log.Name())
		if surplus {
			_ = os.Remove(path)
		} else {
			trimLog(path)
		}
	}
}

func hasRecord(dir home.Dir, oid string) bool {
	_, err := os.Stat(dir.Operation(oid))
	return err == nil
}

// newestFirst returns the logs in a folder, the last written first.
func newestFirst(dir string) []fs.FileInfo {
	entries, _ := os.ReadDir(dir)
	var logs []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && filepath.Ext(entry.Name()) == ".log" {
			logs = append(logs, info)
		}
	}
	slices.SortFunc(logs, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	return logs
}
