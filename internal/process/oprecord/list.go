package oprecord

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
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
	all, err := loadAll(dir, func(string) bool { return false })
	if err != nil {
		return nil, err
	}
	live, err := scanFor(all)
	slices.SortFunc(live, func(a, b Live) int { return a.Started.Compare(b.Started) })
	return live, err
}

// Glance is List for one who polls. It passes over the OIDs that skip names,
// keeps no order, and gives an operation as little as one of its Members. The
// system is scanned only for a record whose known processes have all ended.
func Glance(dir home.Dir, skip func(oid string) bool) ([]Live, error) {
	all, err := loadAll(dir, skip)
	if err != nil {
		return nil, err
	}
	var live, doubtful []Live
	for _, op := range all {
		if id, found := op.Group.Survivor(); found {
			op.Members = []proc.ID{id}
			live = append(live, op)
		} else if !op.held || op.Group.Leader.PID != 0 {
			doubtful = append(doubtful, op)
		}
	}
	found, err := scanFor(doubtful)
	for _, op := range found {
		op.noteMembers()
	}
	return append(live, found...), err
}

func loadAll(dir home.Dir, skip func(oid string) bool) (all []Live, err error) {
	entries, err := home.ReadDir(dir.Operations())
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if oid, isRecord := strings.CutSuffix(entry.Name(), ".json"); !isRecord || skip(oid) {
			continue
		}
		op, err := load(filepath.Join(dir.Operations(), entry.Name()))
		if err == nil {
			all = append(all, op)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return all, nil
}

// scanFor returns those of the records that are live, and sweeps the others.
func scanFor(all []Live) (live []Live, err error) {
	if len(all) == 0 {
		return nil, nil
	}
	// Scan after reading: a record that was free by then starts nothing later.
	snapshot, err := proc.Scan()
	if err != nil {
		return nil, err
	}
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
	if l.abandoned() {
		// Whichever of the dead holder's operations these came of, they must end.
		l.Group.Known = slices.Concat(l.Group.Known, l.Group.Shared)
	}
	if l.Members = snapshot.Members(l.Group); len(l.Members) == 0 && !l.held {
		l.Members, err = l.Group.Members() // be sure before the record goes
	}
	return err
}

// sweep removes a record that nobody holds.
func (l Live) sweep() {
	if h := l.takeOver(); h != nil {
		h.Remove()
	}
}

// noteMembers writes down what a scan has found for a record that nobody
// holds, so that the next Glance needs none. If that fails, it scans again.
func (l Live) noteMembers() {
	if l.held || l.Bound { // Recover must not find the record held
		return
	}
	if h := l.takeOver(); h != nil {
		l.Group.Known = l.Members
		_ = h.append(map[string]proc.Group{"group": l.Group})
		h.Release()
	}
}

// takeOver locks the record, unless it is held, or its OID has gone to a new operation since it was read.
func (l Live) takeOver() *Holder {
	f, err := os.OpenFile(l.path, os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return nil
	}
	if filelock.Lock(f, filelock.Exclusive|filelock.NoWait) == nil {
		if now, err := read(f); err == nil && now.Group.Mark == l.Group.Mark && stillAtItsPath(f) {
			return &Holder{file: f}
		}
		filelock.Unlock(f)
	}
	f.Close()
	return nil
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
