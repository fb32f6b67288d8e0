package oprecord

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// Entry is the record of a live operation: one that has processes, is about to, or runs elsewhere.
type Entry struct {
	Record
	Members []proc.ID

	path       string
	locked     bool // by its supervisor, when it was read
	visibility proc.Visibility
	copied     bool // it was written in another folder than the one it is in
}

// List returns the home's live operations, oldest first. It removes the
// records that are not locked and that provably have no process left.
func List(dir home.Dir) ([]Entry, error) {
	all, err := loadAll(dir, func(string) bool { return false })
	if err != nil {
		return nil, err
	}
	live, err := scanLive(dir, all)
	slices.SortFunc(live, func(a, b Entry) int { return a.Started.Compare(b.Started) })
	return live, err
}

// Poll is a cheaper List. It leaves out the OIDs that skip names and the operations that run elsewhere,
// keeps no order, and may give an operation only one of its Members.
// The system is scanned only for a record whose known processes have all ended.
func Poll(dir home.Dir, skip func(oid string) bool) ([]Entry, error) {
	all, err := loadAll(dir, skip)
	if err != nil {
		return nil, err
	}

	var live, needScan []Entry
	for _, op := range all {
		if op.Elsewhere() != "" {
			continue
		}
		if id, found := op.Group.AnyAlive(); found && op.visibility == proc.Visible {
			op.Members = []proc.ID{id}
			if op.belongsTo(dir) {
				live = append(live, op)
			}
		} else if !op.starting() {
			needScan = append(needScan, op)
		}
	}

	found, err := scanLive(dir, needScan)
	for _, op := range found {
		op.saveMembers()
	}
	return append(live, found...), err
}

// scanLive returns the home's own live entries, and removes the unlocked records of those that have ended.
func scanLive(dir home.Dir, all []Entry) (live []Entry, err error) {
	if err := findAllMembers(all); err != nil {
		return nil, err
	}
	for _, op := range all {
		aboutToRun := op.starting() && op.OID != "" // without an OID, the record is not written yet
		isLive := len(op.Members) > 0 || aboutToRun || op.Elsewhere() != ""
		if isLive && op.belongsTo(dir) {
			live = append(live, op)
		}
		if !isLive && !op.locked {
			op.removeIfUnlocked()
		}
	}
	return live, nil
}

// Supervised reports whether a gce process is waiting on the operation or its processes.
func (e Entry) Supervised() bool { return e.locked }

// starting reports whether the supervisor has yet to record the first process.
func (e Entry) starting() bool { return e.locked && e.Group.Leader.PID == 0 }

// ProgramRuns reports whether the operation is an ordinary program's whose first process is still there.
func (e Entry) ProgramRuns() bool { return e.Ordinary && len(e.Members) > 0 && e.Group.Leader.Alive() }

// findAllMembers sets the entries' Members. They share each scan, since many ended programs may have left records.
func findAllMembers(all []Entry) error {
	var pending []*Entry
	for i := range all {
		op := &all[i]
		if op.Group.Mark == "" || op.visibility != proc.Visible {
			continue
		}
		if op.abandoned() {
			// These must end, whichever of the dead supervisor's operations started them.
			op.Group.Known = slices.Concat(op.Group.Known, op.Group.Shared)
		}
		pending = append(pending, op)
	}

	// Scan after reading: a record that was unlocked by then starts nothing later. A scan misses
	// a process whose parent forks it and exits meanwhile, so it is repeated before a record is removed.
	const maxScans = 3
	for scans := 0; scans < maxScans && len(pending) > 0; scans++ {
		snapshot, err := proc.Scan()
		if err != nil {
			return err
		}
		for _, op := range pending {
			op.Members = snapshot.Members(op.Group)
		}
		pending = slices.DeleteFunc(pending, func(op *Entry) bool { return len(op.Members) > 0 || op.locked })
	}
	return nil
}

func (e Entry) removeIfUnlocked() {
	if file := e.tryLock(); file != nil {
		file.Remove()
	}
}

// saveMembers writes what a scan has found into an unlocked record, so that
// the next Poll needs no scan. If that fails, Poll scans again.
func (e Entry) saveMembers() {
	if e.locked || e.Bound { // Recover must not find a Bound record locked
		return
	}
	file := e.tryLock()
	if file == nil {
		return
	}
	defer file.Release()
	e.Group.Known = e.Members
	_ = file.append(map[string]proc.Group{"group": e.Group})
}

// tryLock locks the record. It returns nil if the record is locked already,
// or if its OID has gone to a new operation since it was read.
func (e Entry) tryLock() *File {
	f, err := os.OpenFile(e.path, os.O_RDWR|os.O_APPEND, 0)
	if errors.Is(err, fs.ErrPermission) {
		f, err = os.Open(e.path) // a read-only record can still be locked and removed
	}
	if err != nil {
		return nil
	}
	if err := filelock.Lock(f, filelock.Exclusive|filelock.NoWait); err != nil {
		f.Close()
		return nil
	}

	file := &File{file: f}
	current, err := read(f)
	sameOperation := err == nil && current.Group.Mark == e.Group.Mark
	if !sameOperation || !isAtItsPath(f) {
		file.Release()
		return nil
	}
	file.temp = current.Temp
	return file
}

// Stop ends the operation's processes, and returns when they are gone.
func (e Entry) Stop() error {
	if e.Elsewhere() != "" {
		return e.elsewhereError()
	}
	e.requestStop()

	// A supervisor may know of more processes, or be about to start the first, and
	// unlocks the record once it has ended them. One that is suspended never does.
	const supervisorTimeout = 5 * time.Second
	deadline := time.Now().Add(supervisorTimeout)
	e.Group.Known = e.Members
	for {
		if err := proc.End(e.Group.Members); err != nil {
			return err
		}
		current, err := load(e.path)
		if err != nil || current.Group.Mark != e.Group.Mark {
			return nil //nolint:nilerr // the record is gone, or is another operation's by now
		}
		e.Group = current.Group
		if !current.locked || time.Now().After(deadline) {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}

	if err := proc.End(e.Group.Members); err != nil {
		return err
	}
	e.removeIfUnlocked() // from elsewhere, nobody could tell that it has ended
	return nil
}

// requestStop tells the supervisor, which would otherwise report a crash. Should the
// disk be full, that wrong report is better than processes that cannot be stopped.
func (e Entry) requestStop() {
	f, err := os.OpenFile(e.path, os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return
	}
	defer f.Close()
	if current, err := read(f); err == nil && current.Group.Mark == e.Group.Mark {
		_, _ = appendLine(f, map[string]bool{"stopped": true})
	}
}
