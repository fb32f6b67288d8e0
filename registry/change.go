package registry

import (
	"context"
	"database/sql"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/oplog"
)

// Edit replaces one record. Old is nil for a new package, and New for one that is removed.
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
	Purge   bool              // delete the data of the packages that are removed
	Unlock  bool              // lift the locks of the packages that are removed
}

// Commit makes a change, wholly or not at all. It refuses one that was planned
// on records that have changed since (ErrStale), that leaves a dependency unmet
// (ErrNeeded), that removes a package in use (ErrActive), or that replaces one
// which is being removed (ErrRemoving).
//
// It also deletes the versions that it drops, and whatever a crash has left behind.
func (inv *Inventory) Commit(ctx context.Context, c Change) error {
	_, err := inv.CommitAndReport(ctx, c)
	return err
}

// CommitAndReport is Commit, and also returns what packages had written into the folders that were deleted.
func (inv *Inventory) CommitAndReport(ctx context.Context, c Change) ([]OwnFiles, error) {
	err := inv.commit(ctx, c)
	ownFiles := inv.sweep(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	if err := inv.deleteLogsAndData(ctx, c); err != nil {
		return nil, err
	}
	for i := range ownFiles {
		ownFiles[i].Purged = isMissing(ownFiles[i].Dir)
	}
	return ownFiles, nil
}

func (inv *Inventory) commit(ctx context.Context, c Change) error {
	if len(c.Edits) == 0 && len(c.Answers) == 0 {
		return nil // the revision stays, so that nobody is told of a change
	}

	return inv.writeVersions(ctx, func(tx *sql.Tx) error {
		if err := inv.prepareRemovals(ctx, tx, c); err != nil {
			return err
		}
		for _, edit := range c.Edits {
			if err := inv.applyEdit(ctx, tx, edit); err != nil {
				return err
			}
		}
		if err := inv.checkDependencies(ctx, tx, c.Edits); err != nil {
			return err
		}
		if err := storeAnswers(ctx, tx, c.Answers); err != nil {
			return err
		}
		// Files first: a record must never name a folder that a crash could lose.
		return c.Stage.moveIntoPlace(c.Edits)
	})
}

// removedNames returns the names of the packages that the change removes.
func (c Change) removedNames() []string {
	var names []string
	for _, edit := range c.Edits {
		if edit.New == nil {
			names = append(names, edit.Name())
		}
	}
	return names
}

// prepareRemovals deletes the desired state and the choices of the packages to be removed, lifts
// their locks if the change says so, and checks that none of them is still in use.
func (inv *Inventory) prepareRemovals(ctx context.Context, tx *sql.Tx, c Change) error {
	names := c.removedNames()
	for _, name := range names {
		if _, err := tx.ExecContext(ctx, "DELETE FROM apps WHERE name = ?", name); err != nil {
			return err
		}
		if err := deleteChoices(ctx, tx, name); err != nil {
			return err
		}
		if c.Unlock {
			if _, err := tx.ExecContext(ctx, "DELETE FROM locks WHERE name = ?", name); err != nil {
				return err
			}
		}
	}
	return inv.checkUnused(ctx, tx, anyVersion, names...)
}

// deleteLogsAndData deletes the logs and caches of the removed packages, and their data if the change purges.
func (inv *Inventory) deleteLogsAndData(ctx context.Context, c Change) error {
	var errs []error
	for _, name := range c.removedNames() {
		errs = append(errs, oplog.RemoveAll(inv.home, name), inv.deleteSetupLogs(name), home.RemoveAll(inv.home.SetupCache(name)))
		if c.Purge {
			errs = append(errs, inv.purge(ctx, name))
		}
	}
	return errors.Join(errs...)
}

func (inv *Inventory) applyEdit(ctx context.Context, tx *sql.Tx, e Edit) error {
	found, err := inv.selectPackages(ctx, tx, "name = ?", e.Name())
	if err != nil {
		return err
	}
	var current *Package
	if len(found) > 0 {
		current = &found[0]
	}
	if !current.Equal(e.Old) {
		return fault.Errorf("another command has changed %s meanwhile", e.Name()).Kind(ErrStale).WithHint("try again")
	}

	if _, err := tx.ExecContext(ctx, "DELETE FROM packages WHERE name = ?", e.Name()); err != nil {
		return err
	}
	if e.New == nil {
		return nil
	}
	return inv.addRecord(ctx, tx, *e.New)
}

func (inv *Inventory) addRecord(ctx context.Context, tx *sql.Tx, record Package) error {
	if err := headerfile.CheckName(record.Name); err != nil {
		return err
	}
	if err := inv.CheckNotRemoving(record.Name); err != nil {
		return err // the removal would take this version instead of the one that it was asked to
	}
	// This fulfils a pending request for the package, also if it came as another's dependency.
	wasRequested, err := execChanged(ctx, tx, "DELETE FROM wishes WHERE name = ?", record.Name)
	if err != nil {
		return err
	}
	if wasRequested {
		record.Explicit = true
	}
	return inv.insertPackage(ctx, tx, &record)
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

	for _, dependent := range dependents {
		for name := range dependent.Dependencies {
			affected := edited[headerfile.Key(name)] || edited[headerfile.Key(dependent.Name)]
			if !affected {
				continue
			}
			if err := inv.checkDependency(ctx, tx, dependent, name); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkDependency checks that the named dependency is recorded at a version that dependent accepts.
func (inv *Inventory) checkDependency(ctx context.Context, tx *sql.Tx, dependent Package, name string) error {
	found, err := inv.selectPackages(ctx, tx, "name = ?", name)
	if err != nil {
		return err
	}
	accepted, err := headerfile.ParseRange(dependent.Dependencies[name])
	if err != nil {
		return err
	}
	if len(found) == 0 || !accepted.Contains(found[0].Version) {
		return fault.Errorf("%s needs %s %s", dependent.Name, name, accepted).Kind(ErrNeeded)
	}
	return nil
}
