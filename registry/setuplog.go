package registry

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
)

// keptSetupLogs bounds the logs of all packages together, since one whose set-up
// has failed may never be installed, and so never be removed.
const keptSetupLogs = 50

const setupLogSuffix = ".log"

// NewSetupLog returns the path for the log of a set-up of that package, and deletes the
// oldest logs to make room. The log is outside the slot, so that it outlives a failure.
func (inv *Inventory) NewSetupLog(name string) (string, error) {
	if err := os.MkdirAll(inv.setupLogsFolder(), home.DirMode); err != nil {
		return "", err
	}
	logs := inv.setupLogs()
	slices.SortFunc(logs, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range logs[min(len(logs), keptSetupLogs-1):] {
		_ = os.Remove(filepath.Join(inv.setupLogsFolder(), old.Name())) // the next set-up tries again
	}
	return filepath.Join(inv.setupLogsFolder(), setupLogPrefix(name)+randomName()+setupLogSuffix), nil
}

func (inv *Inventory) setupLogsFolder() string { return inv.home.Absolute("setup-logs") }

func setupLogPrefix(name string) string { return headerfile.Key(name) + "@" }

// setupLogs returns the files that NewSetupLog has named.
func (inv *Inventory) setupLogs() []fs.FileInfo {
	entries, _ := home.ReadDir(inv.setupLogsFolder()) // what cannot be listed stays
	var logs []fs.FileInfo
	for _, entry := range entries {
		stem, isLog := strings.CutSuffix(entry.Name(), setupLogSuffix)
		_, random, _ := strings.Cut(stem, "@")
		if !isLog || !isRandomName(random) {
			continue
		}
		if info, err := entry.Info(); err == nil {
			logs = append(logs, info)
		}
	}
	return logs
}

func (inv *Inventory) deleteSetupLogs(name string) error {
	var errs []error
	for _, log := range inv.setupLogs() {
		if strings.HasPrefix(log.Name(), setupLogPrefix(name)) {
			errs = append(errs, os.RemoveAll(filepath.Join(inv.setupLogsFolder(), log.Name())))
		}
	}
	return errors.Join(errs...)
}
