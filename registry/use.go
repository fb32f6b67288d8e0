package registry

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/filelock"
	"github.com/gce-pkg/gce/internal/oprecord"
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
func (r *Registry) Uses(ctx context.Context) ([]Use, error) {
	uses, err := r.uses(ctx, r.db)
	return uses, r.explain(err)
}

// UseOf returns what keeps a version on this machine: its lock, or else an
// operation. Of a version that is here and unused, the error is ErrNotLocked.
func (r *Registry) UseOf(ctx context.Context, name, version string) (Use, error) {
	p, err := r.Get(ctx, name)
	if err != nil {
		return Use{}, err
	}
	uses, err := r.Uses(ctx)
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

func (r *Registry) uses(ctx context.Context, q querier) (uses []Use, err error) {
	locks, err := r.selectLocks(ctx, q)
	if err != nil {
		return nil, err
	}
	for _, lock := range locks {
		uses = append(uses, Use{lock, []string{lock.dir}})
	}
	running, err := oprecord.List(r.home)
	for _, op := range running {
		uses = append(uses, Use{Lock{Package: op.Package, Version: op.Version, Owner: "gce", Reason: "running"}, op.Dirs})
	}
	return uses, err
}

// CheckUnused tells beforehand whether a removal would be refused with ErrActive.
func (r *Registry) CheckUnused(ctx context.Context, names ...string) error {
	return r.explain(r.checkUnused(ctx, r.db, "", names...))
}

// checkUnused is the one rule for removing: never a version that is locked or
// running. An empty version means all of them.
func (r *Registry) checkUnused(ctx context.Context, q querier, version string, names ...string) error {
	if len(names) == 0 {
		return nil
	}
	uses, err := r.uses(ctx, q)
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
func (r *Registry) BeginRemoval(ctx context.Context, names []string, force bool) (end func(), err error) {
	marks := map[string]func(){}
	unmark := func() {
		for path, release := range marks {
			release()
			_ = os.Remove(path) // without its lock the file means nothing
		}
		clear(marks)
	}
	err = r.atGate(filelock.Exclusive, func() error {
		err := r.mark(ctx, names, force, marks)
		if err != nil {
			unmark()
		}
		return r.explain(err)
	})
	return func() {
		// At the gate, nobody is about to lock a file that goes. The marks end even if it cannot be had.
		if release, err := filelock.Acquire(r.home.Gate(), filelock.Exclusive); err == nil {
			defer release()
		}
		unmark()
	}, err
}

func (r *Registry) mark(ctx context.Context, names []string, force bool, marks map[string]func()) error {
	for _, name := range names {
		if _, err := r.get(ctx, r.db, name); err != nil {
			return err
		}
		path := r.home.Removal(name)
		if marks[path] != nil {
			continue
		}
		if err := r.CheckStaying(name); err != nil {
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
	return r.checkUnused(ctx, r.db, "", names...)
}

// CheckStaying refuses a package that is being removed. The answer holds within Hold.
func (r *Registry) CheckStaying(name string) error {
	if filelock.Held(r.home.Removal(name)) {
		return fault.Errorf("%s is being removed (%w)", name, ErrRemoving)
	}
	return nil
}
