package global

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
)

// Yank is [Actor.Yank] with all the rights of an account.
func (s *Store) Yank(ctx context.Context, account, name, version string, yanked bool) error {
	return s.asAccount(account).Yank(ctx, name, version, yanked)
}

// Yank hides a version from new installs, or with yanked false shows it again.
// Only an owner of the package may.
func (a Actor) Yank(ctx context.Context, name, version string, yanked bool) error {
	return a.changeOwned(ctx, name, func(ctx context.Context, w *writer, p packageRow) error {
		v, err := w.findVersion(ctx, p, version)
		if err != nil {
			return err
		}
		if v.Yanked == yanked {
			return errUnchanged
		}
		const toggle = `UPDATE versions SET yanked = 1 - yanked WHERE key = $1 AND version = $2`
		if err := w.exec(ctx, toggle, p.key, v.Version); err != nil {
			return err
		}
		action := ActionUnyank
		if yanked {
			action = ActionYank
		}
		if err := w.record(ctx, a.entry(action, p.name, v.Version)); err != nil {
			return err
		}
		return w.updateListing(ctx, p)
	})
}

// Takedown deletes a version, or all of them if version is empty, manuals included. Their numbers cannot
// be published again, their links stay in the chain, and the name stays with its owners until a Transfer.
func (s *Store) Takedown(ctx context.Context, name, version string) error {
	return s.change(ctx, func(ctx context.Context, w *writer) error {
		p, err := w.findPackage(ctx, name)
		if err != nil {
			return err
		}
		var only Version // the zero Version stands for all
		if version != "" {
			only, err = w.findVersion(ctx, p, version)
			if err != nil {
				return err
			}
		}
		for _, statement := range []string{
			`INSERT INTO takedowns SELECT key, version FROM versions`,
			`DELETE FROM versions`,
			`DELETE FROM manuals`,
		} {
			const chosen = ` WHERE key = $1 AND (version = $2 OR $2 = '')`
			if err := w.exec(ctx, statement+chosen, p.key, only.Version); err != nil {
				return err
			}
		}
		if err := w.record(ctx, AuditEntry{Action: ActionTakedown, Package: p.name, Version: only.Version}); err != nil {
			return err
		}
		return w.updateListing(ctx, p)
	})
}

// CheckTakedown tells beforehand whether Takedown would find nothing to delete (ErrNotFound).
func (s *Store) CheckTakedown(ctx context.Context, name, version string) error {
	p, err := s.Package(ctx, name)
	if err != nil {
		return err
	}
	if version == "" {
		return nil
	}
	if _, found := p.Version(version); !found {
		return errNoVersion(packageRow{name: p.Name}, version)
	}
	return nil
}

// TakenDown reports whether a version was taken down, so that its number cannot be published again.
func (s *Store) TakenDown(ctx context.Context, name, version string) (takenDown bool, err error) {
	if err := headerfile.CheckName(name); err != nil {
		return false, invalid(err)
	}
	canonical, err := headerfile.CanonicalVersion(version)
	if err != nil {
		return false, invalid(err)
	}
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT EXISTS (SELECT 1 FROM takedowns WHERE key = $1 AND version = $2)`
		return s.db.QueryRowContext(ctx, query, headerfile.Key(name), canonical).Scan(&takenDown)
	})
	return takenDown, err
}
