package registry

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/filelock"
	"github.com/gce-pkg/gce/internal/home"
	"github.com/gce-pkg/gce/internal/oprecord"
	"github.com/gce-pkg/gce/internal/sqlitedb"
)

// Add records the package h, which headerfile.Load found in dir. It copies and
// runs nothing. Adding a folder again brings its record up to date.
func (r *Registry) Add(ctx context.Context, h *headerfile.Headerfile, dir string) (Package, error) {
	if err := h.CheckPlatform(); err != nil {
		return Package{}, err
	}
	p := Package{
		Name: h.Name, Version: h.Version, Desc: h.Desc,
		Source: FromFolder, Dir: dir, Explicit: true, Headerfile: h.JSON(),
	}
	return p, r.change(ctx, func(tx *sql.Tx) error {
		earlier, err := selectPackages(ctx, tx, "WHERE name = ? OR dir = ?", p.Name, p.Dir)
		if err != nil {
			return err
		}
		for _, old := range earlier {
			if !sameFolder(old.Dir, p.Dir) {
				return fault.Errorf("%s is already added from %s, and %s has the same name", old.Name, old.Dir, p.Dir).
					Kind(ErrConflict).WithHint("rename one of them, or `gce pkg remove %s` first", old.Name)
			}
			if headerfile.Key(old.Name) != headerfile.Key(p.Name) {
				if err := r.delete(ctx, tx, old); err != nil {
					return err
				}
			}
		}
		return put(ctx, tx, p)
	})
}

// Remove forgets the named packages, all of them or none. A folder that the
// user added stays where it is. With purge, the packages' data goes too.
func (r *Registry) Remove(ctx context.Context, names []string, purge bool) (removed []Package, err error) {
	err = r.change(ctx, func(tx *sql.Tx) error {
		for _, name := range names {
			p, err := get(ctx, tx, name)
			if err != nil {
				return err
			}
			if !slices.ContainsFunc(removed, func(other Package) bool { return other.Name == p.Name }) {
				removed = append(removed, p)
			}
		}
		for _, p := range removed {
			if err := r.delete(ctx, tx, p); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, p := range removed {
		err = errors.Join(err, home.RemoveAll(r.home.Logs(p.Name)))
		if purge {
			err = errors.Join(err, home.RemoveAll(r.home.Data(p.Name)))
		}
	}
	return removed, err
}

// Hold keeps every package in place while use runs. A runner looks a package up
// and records its operation within use, so that a removal either comes first
// and is seen, or comes second and sees the operation.
func (r *Registry) Hold(use func() error) error {
	release, err := filelock.Acquire(r.home.Gate(), filelock.Shared)
	if err != nil {
		return err
	}
	defer release()
	return use()
}

// change runs do as one transaction, while no package can be started.
func (r *Registry) change(ctx context.Context, do func(*sql.Tx) error) error {
	release, err := filelock.Acquire(r.home.Gate(), filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()
	return r.explain(sqlitedb.Transact(ctx, r.db, do))
}

func (r *Registry) delete(ctx context.Context, tx *sql.Tx, p Package) error {
	running, err := oprecord.List(r.home)
	if err != nil {
		return err
	}
	for _, op := range running {
		if headerfile.Key(op.Package) == headerfile.Key(p.Name) {
			return fault.Errorf("%s is running (%w)", p.Name, ErrActive).
				WithHint("end it with `gce pkg stop %s`, or remove it with --force", p.Name)
		}
	}
	_, err = tx.ExecContext(ctx, "DELETE FROM packages WHERE name = ?", p.Name)
	return err
}

func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return a == b || errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
