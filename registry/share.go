package registry

import (
	"context"
	"database/sql"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/home"
)

// shareWithReaders lets those who may read the home's folder read the database and every
// installed version too. It is called before a commit, so nobody sees a record without its files.
func (inv *Inventory) shareWithReaders(ctx context.Context, tx *sql.Tx) error {
	readers := inv.home.Readers()
	if readers == 0 {
		return nil
	}
	packages, err := inv.selectPackages(ctx, tx, "TRUE")
	if err != nil {
		return err
	}

	for _, p := range packages {
		for _, version := range []*Package{&p, p.Previous} {
			if version == nil {
				continue
			}
			if err := shareSlot(readers, inv.slotOf(*version)); err != nil {
				return err
			}
		}
	}
	return readers.Allow(inv.home.Database())
}

func shareSlot(readers home.Readers, dir string) error {
	if err := readers.AllowTree(dir); err != nil {
		return err
	}
	// The records are written anew in a slot that is shared already.
	for _, path := range []string{filepath.Join(dir, slotRecord), filepath.Join(dir, pendingRecord), filepath.Dir(dir)} {
		if err := readers.Allow(path); err != nil {
			return err
		}
	}
	return nil
}
