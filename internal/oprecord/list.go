package oprecord

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/filelock"
	"github.com/gce-pkg/gce/internal/home"
	"github.com/gce-pkg/gce/internal/proc"
)

// Live is an operation that has processes, or is about to.
type Live struct {
	Record
	Members []proc.ID

	path string
	held bool
}

// List returns the home's live operations, oldest first. It removes the
// records that nobody holds and that have no process left.
func List(dir home.Dir) ([]Live, error) {
	entries, err := home.ReadDir(dir.Operations())
	if err != nil || len(entries) == 0 {
		return nil, err
	}
	var all []Live
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".json" {
			continue
		}
		op, err := load(filepath.Join(dir.Operations(), entry.Name()))
		if err == nil {
			all = append(all, op)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	// Scan after reading: a record that was free by then starts nothing later.
	snapshot, err := proc.Scan()
	if err != nil {
		return nil, err
	}
	var live []Live
	for _, op := range all {
		if err := op.findMembers(snapshot); err != nil {
			return nil, err
		}
		starting := op.held && op.OID != "" && op.Group.Leader.PID == 0
		if len(op.Members) > 0 || starting {
			live = append(live, op)
		} else if !op.held {
			op.sweep()
		}
	}
	slices.SortFunc(live, func(a, b Live) int { return a.Started.Compare(b.Started) })
	return live, nil
}

// Watched reports whether a gce process is waiting on the operation or its processes.
func (l Live) Watched() bool { return l.held }

func load(path string) (Live, error) {
	f, err := os.Open(path)
	if err != nil {
		return Live{}, err
	}
	defer f.Close()
	err = filelock.Lock(f, filelock.Shared|filelock.NoWait)
	held := errors.Is(err, filelock.ErrHeld)
	if err != nil && !held {
		return Live{}, err
	}
	defer filelock.Unlock(f)
	record, err := read(f)
	return Live{Record: record, path: path, held: held}, err
}

func (l *Live) findMembers(snapshot *proc.Snapshot) (err error) {
	if l.Group.Mark == "" {
		return nil
	}
	if l.Members = snapshot.Members(l.Group); len(l.Members) == 0 && !l.held {
		l.Members, err = l.Group.Members() // be sure before the record goes
	}
	return err
}

// sweep removes the record, unless its OID has gone to a new operation since it was read.
func (l Live) sweep() {
	f, err := os.Open(l.path)
	if err != nil {
		return
	}
	if filelock.Lock(f, filelock.Exclusive|filelock.NoWait) == nil {
		if now, err := read(f); err == nil && now.Group.Mark == l.Group.Mark && stillAtItsPath(f) {
			removeLocked(f)
			return
		}
		filelock.Unlock(f)
	}
	f.Close()
}

// Stop ends the operation's processes, and returns when they are gone.
func (l Live) Stop() error {
	// Tell the holder first, or it would report a crash. Should the disk be
	// full, that wrong report is better than processes that cannot be stopped.
	if f, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
		_, _ = appendLine(f, map[string]bool{"stopped": true})
		f.Close()
	}
	// A holder may know of more processes, or be about to start the first, and
	// lets go once it has ended them. One that is suspended never does.
	const holderPatience = 5 * time.Second
	l.Group.Known = l.Members
	for deadline := time.Now().Add(holderPatience); ; time.Sleep(10 * time.Millisecond) {
		if err := proc.End(l.Group.Members); err != nil {
			return err
		}
		now, err := load(l.path)
		if err != nil || now.Group.Mark != l.Group.Mark {
			return nil //nolint:nilerr // the record is gone, or is another operation's by now
		}
		if l.Group = now.Group; !now.held || time.Now().After(deadline) {
			return proc.End(l.Group.Members)
		}
	}
}
