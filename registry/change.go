package registry

import (
	"context"
	"database/sql"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/sqlitedb"
)

// Edit replaces one record. Old is nil for a new package, and New for one that goes.
type Edit struct {
	Old *Package `json:"from,omitempty"`
	New *Package `json:"to,omitempty"`
}

// Name returns the name of the package that is edited.
func (e Edit) Name() string {
	if e.New != nil {
		return e.New.Name
	}
	return e.Old.Name
}

// Change is a set of edits that happen together. Package install plans them.
type Change struct {
	Edits   []Edit
	Stage   *Stage            // the files of the new versions, if there are any
	Answers map[string]string // variant choices to remember
	Purge   bool              // delete the data of the packages that go
	Unlock  bool              // lift the locks of the packages that go
}

// Commit makes a change, wholly or not at all. It refuses one that was planned
// on records that have changed since (ErrStale), that leaves a dependency unmet
// (ErrNeeded), that removes a package in use (ErrActive), or that replaces one
// which is being removed (ErrRemoving).
//
// It also clears the versions that nothing refers to any more, and whatever
// a crash has left behind.
func (inv *Inventory) Commit(ctx context.Context, c Change) error {
	defer inv.sweep(context.WithoutCancel(ctx))
	if len(c.Edits)+len(c.Answers) == 0 {
		return nil // the revision stays, so that nobody is told of a change
	}
	err := inv.change(ctx, func(tx *sql.Tx) error {
		if err := inv.letGo(ctx, tx, c); err != nil {
			return err
		}
		for _, edit := range c.Edits {
			if err := inv.apply(ctx, tx, edit); err != nil {
				return err
			}
		}
		if err := inv.checkDependencies(ctx, tx, c.Edits); err != nil {
			return err
		}
		for label, value := range c.Answers {
			if _, err := tx.ExecContext(ctx, "INSERT OR REPLACE INTO answers VALUES (?, ?)", label, value); err != nil {
				return err
			}
		}
		// Files first: a record must never name a folder that a crash could lose.
		return c.Stage.place(c.Edits)
	})
	if err != nil {
		return err
	}
	for _, edit := range c.Edits {
		if edit.New == nil {
			err = errors.Join(err, home.RemoveAll(inv.home.Logs(edit.Name())))
		}
		if edit.New == nil && c.Purge {
			err = errors.Join(err, home.RemoveAll(inv.home.Data(edit.Name())))
		}
	}
	return err
}

// letGo checks that the packages that go are not in use, and deletes what else is recorded of them.
func (inv *Inventory) letGo(ctx context.Context, tx *sql.Tx, c Change) error {
	var names []string
	for _, edit := range c.Edits {
		if edit.New != nil {
			continue
		}
		names = append(names, edit.Name())
		const statements = "DELETE FROM apps WHERE name = ?1; DELETE FROM locks WHERE name = ?1 AND ?2"
		if _, err := tx.ExecContext(ctx, statements, edit.Name(), c.Unlock); err != nil {
			return err
		}
	}
	return inv.checkUnused(ctx, tx, "", names...)
}

func (inv *Inventory) apply(ctx context.Context, tx *sql.Tx, e Edit) error {
	var now *Package
	if p, err := inv.selectPackages(ctx, tx, "name = ?", e.Name()); err != nil {
		return err
	} else if len(p) > 0 {
		now = &p[0]
	}
	if !now.Equal(e.Old) {
		return fault.Errorf("another command has changed %s meanwhile", e.Name()).Kind(ErrStale).WithHint("try again")
	}
	if _, err := tx.ExecContext(ctx, "DELETE FROM packages WHERE name = ?", e.Name()); err != nil || e.New == nil {
		return err
	}
	if err := headerfile.CheckName(e.New.Name); err != nil {
		return err
	}
	if err := inv.CheckNotRemoving(e.New.Name); err != nil {
		return err // the removal would take this version instead of the one that it was asked to
	}
	// A wish for the package has come true, also if it came as another's dependency.
	record := *e.New
	wished, err := changesRows(ctx, tx, "DELETE FROM wishes WHERE name = ?", record.Name)
	if record.Explicit = record.Explicit || wished; err != nil {
		return err
	}
	return inv.insertPackage(ctx, tx, &record, false)
}

// checkDependencies checks every dependency that has an edited package at either end.
func (inv *Inventory) checkDependencies(ctx context.Context, tx *sql.Tx, edits []Edit) error {
	dependents, err := inv.selectPackages(ctx, tx, "NOT previous AND dependencies != '{}'")
	if err != nil {
		return err
	}
	edited := map[string]bool{}
	for _, edit := range edits {
		edited[headerfile.Key(edit.Name())] = true
	}
	for _, p := range dependents {
		for name, wanted := range p.Dependencies {
			if !edited[headerfile.Key(name)] && !edited[headerfile.Key(p.Name)] {
				continue
			}
			found, err := inv.selectPackages(ctx, tx, "name = ?", name)
			if err != nil {
				return err
			}
			if versions, err := headerfile.ParseRange(wanted); err != nil {
				return err
			} else if len(found) == 0 || !versions.Contains(found[0].Version) {
				return fault.Errorf("%s needs %s %s", p.Name, name, versions).Kind(ErrNeeded)
			}
		}
	}
	return nil
}

// Hold keeps every package in place while use runs. A runner looks a package up
// and records its operation within use, so that a removal either comes first
// and is seen, or comes second and sees the operation.
func (inv *Inventory) Hold(use func() error) error { return inv.atGate(filelock.Shared, use) }

// change runs do as one transaction, while no package can be started.
func (inv *Inventory) change(ctx context.Context, do func(*sql.Tx) error) error {
	return inv.atGate(filelock.Exclusive, func() error {
		return inv.explain(sqlitedb.Transact(ctx, inv.db, func(tx *sql.Tx) error {
			if err := do(tx); err != nil {
				return err
			}
			_, err := tx.ExecContext(ctx, "UPDATE home SET revision = revision + 1")
			return err
		}))
	})
}

func (inv *Inventory) atGate(mode filelock.Mode, do func() error) error {
	release, err := filelock.Acquire(inv.home.Gate(), mode)
	if err != nil {
		return err
	}
	defer release()
	return do()
}
