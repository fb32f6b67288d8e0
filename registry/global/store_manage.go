package global

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
)

// Yank hides a version from new installs, or with yanked false shows it again.
// Only the package's owner may.
func (s *Store) Yank(ctx context.Context, account, name, version string, yanked bool) error {
	account, err := accountKey(account)
	if err != nil {
		return err
	}
	return s.change(ctx, func(ctx context.Context, w *writer) error {
		p, err := w.findPackage(ctx, name)
		if err != nil {
			return err
		}
		if err := p.checkOwner(account); err != nil {
			return err
		}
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
		return w.updateListing(ctx, p)
	})
}

// Takedown deletes a version, or all of them if version is empty. Their numbers
// cannot be published again, and the name stays with its owner until a Transfer.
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
		const chosen = ` FROM versions WHERE key = $1 AND (version = $2 OR $2 = '')`
		if err := w.exec(ctx, `INSERT INTO takedowns SELECT key, version`+chosen, p.key, only.Version); err != nil {
			return err
		}
		if err := w.exec(ctx, `DELETE`+chosen, p.key, only.Version); err != nil {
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

// Transfer gives a name to another account.
func (s *Store) Transfer(ctx context.Context, name, account string) error {
	account, err := accountKey(account)
	if err != nil {
		return err
	}
	return s.change(ctx, func(ctx context.Context, w *writer) error {
		p, err := w.findPackage(ctx, name)
		if err != nil {
			return err
		}
		if p.owner == account {
			return errUnchanged
		}
		return w.exec(ctx, `UPDATE packages SET owner = $2 WHERE key = $1`, p.key, account)
	})
}
