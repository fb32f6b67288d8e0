package registry

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/process/oprecord"
)

// ErrRemoving is the kind of error for a package that is being removed.
var ErrRemoving = errors.New("ERROR_APP_UNINSTALLING")

// Use is a reason why a version cannot be removed: a lock, or an operation,
// which reads as a lock without a handle that gce holds for "running".
type Use struct {
	Lock

	dirs []string // what must stay on disk for it
}

// Running reports whether the use is an operation.
func (u Use) Running() bool { return u.Handle == "" }

// Uses returns the uses of all packages, locks first.
func (inv *Inventory) Uses(ctx context.Context) ([]Use, error) {
	uses, err := inv.uses(ctx, inv.db)
	return uses, inv.explain(err)
}

// UseOf returns what keeps a version on this machine: its lock, or else an
// operation. Of a version that is here and unused, the error is ErrNotLocked.
func (inv *Inventory) UseOf(ctx context.Context, name, version string) (Use, error) {
	p, err := inv.Get(ctx, name)
	if err != nil {
		return Use{}, err
	}
	uses, err := inv.Uses(ctx)
	if err != nil {
		return Use{}, err
	}
	// The uses come first: they may keep a version that the record has long left behind.
	if i := slices.IndexFunc(uses, func(u Use) bool { return u.On(name, version) }); i >= 0 {
		return uses[i], nil
	}
	if p, err = p.At(version); err != nil {
		return Use{}, err
	}
	return Use{}, fault.Errorf("%s %s is not locked", p.Name, p.Version).Kind(ErrNotLocked)
}

func (inv *Inventory) uses(ctx context.Context, q querier) (uses []Use, err error) {
	locks, err := inv.selectLocks(ctx, q)
	if err != nil {
		return nil, err
	}
	for _, lock := range locks {
		uses = append(uses, Use{lock, []string{lock.dir}})
	}
	running, err := oprecord.List(inv.home)
	for _, op := range running {
		uses = append(uses, Use{Lock{Package: op.Package, Version: op.Version, Owner: "gce", Reason: "running"}, op.Dirs})
	}
	return uses, err
}

// CheckUnused tells beforehand whether a removal would be refused with ErrActive.
func (inv *Inventory) CheckUnused(ctx context.Context, names ...string) error {
	return inv.explain(inv.checkUnused(ctx, inv.db, "", names...))
}

// checkUnused is the one rule for removing: never a version that is locked or
// running. An empty version means all of them.
func (inv *Inventory) checkUnused(ctx context.Context, q querier, version string, names ...string) error {
	if len(names) == 0 {
		return nil
	}
	uses, err := inv.uses(ctx, q)
	for _, use := range uses {
		switch {
		case !slices.ContainsFunc(names, func(name string) bool { return use.On(name, version) }):
		case use.Running():
			return fault.Errorf("%s is running (%w)", use.Package, ErrActive).
				WithHint("end it with `gce pkg stop %[1]s`, or run `gce pkg remove --force %[1]s`", use.Package)
		default:
			return fault.Errorf("%w", use.refusal()).
				WithHint("lift the lock with `gce pkg unlock %[1]s`, or run `gce pkg remove --force %[1]s`", use.Package)
		}
	}
	return err
}

// BeginRemoval is for a removal that is promised before it is committed, or
// that has processes to stop first. Until end is called, or this process dies,
// nobody can lock or run the packages. Unless forced, it refuses one in use.
func (inv *Inventory) BeginRemoval(ctx context.Context, names []string, force bool) (end func(), err error) {
	marks := map[string]func(){}
	unmark := func() {
		for path, release := range marks {
			release()
			_ = os.Remove(path) // without its lock the file means nothing
		}
		clear(marks)
	}
	err = inv.atGate(filelock.Exclusive, func() error {
		err := inv.mark(ctx, names, force, marks)
		if err != nil {
			unmark()
		}
		return inv.explain(err)
	})
	return func() {
		// At the gate, nobody is about to lock a file that goes. The marks end even if it cannot be had.
		if release, err := filelock.Acquire(inv.home.Gate(), filelock.Exclusive); err == nil {
			defer release()
		}
		unmark()
	}, err
}

func (inv *Inventory) mark(ctx context.Context, names []string, force bool, marks map[string]func()) error {
	for _, name := range names {
		if _, err := inv.get(ctx, inv.db, name); err != nil {
			return err
		}
		path := inv.home.Removal(name)
		if marks[path] != nil {
			continue
		}
		if err := inv.CheckNotRemoving(name); err != nil {
			return err
		}
		release, err := filelock.Acquire(path, filelock.Exclusive)
		if err != nil {
			return err
		}
		marks[path] = release
	}
	if force {
		return nil
	}
	return inv.checkUnused(ctx, inv.db, "", names...)
}

// CheckNotRemoving refuses a package that is being removed. The answer holds within Hold.
func (inv *Inventory) CheckNotRemoving(name string) error {
	if filelock.Held(inv.home.Removal(name)) {
		return fault.Errorf("%s is being removed (%w)", name, ErrRemoving)
	}
	return nil
}
