package registry

import (
	"context"
	"database/sql"
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/version"
)

// RemovePrevious removes the version that a rollback of a package would return
// to, unless it is locked or running (ErrActive).
func (inv *Inventory) RemovePrevious(ctx context.Context, name, previous string) error {
	defer inv.sweep(context.WithoutCancel(ctx))
	return inv.writeVersions(ctx, func(tx *sql.Tx) error {
		p, err := inv.get(ctx, tx, name)
		if err != nil {
			return err
		}
		if err := inv.checkUnused(ctx, tx, previous, name); err != nil {
			return err // also for an older version, which only its use keeps
		}
		if p.Previous == nil || !version.Equal(p.Previous.Version, previous) {
			return p.versionNotFound(previous)
		}
		_, err = tx.ExecContext(ctx, "DELETE FROM packages WHERE name = ? AND previous", name)
		return err
	})
}

// PurgeData deletes the data that a removed package has left. It refuses a
// package that is installed (ErrConflict), or that runs from a folder (ErrActive).
func (inv *Inventory) PurgeData(ctx context.Context, name string) error {
	return inv.withExclusiveLock(func() error {
		p, err := inv.Get(ctx, name)
		if err == nil {
			return fault.Errorf("%s %s is still installed", p.Name, p.Version).Kind(ErrConflict)
		}
		if !errors.Is(err, ErrNotFound) {
			return err
		}
		if err := inv.checkUnused(ctx, inv.db, anyVersion, name); err != nil {
			return inv.explain(err)
		}
		return inv.purge(ctx, name)
	})
}
