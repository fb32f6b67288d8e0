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
	if info, err := os.Stat(path); err != nil || info.Size() <= maxLogSize {
		return
	}
	kept := readEnd(path, maxLogSize/2)
	if _, wholeLines, _ := bytes.Cut(kept, []byte{'\n'}); len(wholeLines) > len(kept)/2 {
		kept = wholeLines
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return
	}
	defer f.Close()
	if os.Truncate(path, 0) == nil {
		_, _ = f.Write(append([]byte(trimNotice), kept...))
	}
}

// tidy prunes the logs of this log's package. Reading the folder costs more
// than the rest of a run's bookkeeping, so it is done only when this log is
// large, and otherwise after one run in about sixteen.
func (l Log) tidy() {
	info, err := os.Stat(l.path)
	if err != nil || info.Size() < units.MiB && rand.N(16) != 0 {
		return
	}
	dir, total := filepath.Dir(l.path), int64(0)
	for i, log := range newestFirst(dir) {
		total += min(log.Size(), maxLogSize)
		surplus := i >= keptLogs || total > keptLogBytes
		if !surplus && log.Size() <= maxLogSize {
			continue
		}
		if _, err := os.Stat(l.home.Operation(home.LogOID(log.Name()))); err == nil || log.Name() == info.Name() {
			continue // still in use
		}
		if path := filepath.Join(dir, log.Name()); surplus {
			_ = os.Remove(path)
		} else {
			trimLog(path)
		}
	}
}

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
