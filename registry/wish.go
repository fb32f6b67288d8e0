package registry

import (
	"context"
	"database/sql"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNotWished is the kind of error for withdrawing a wish that was never made.
var ErrNotWished = errors.New("not asked for")

// Wish is a package that the user has asked for, whether it is installed yet or not.
// It serves front ends that collect wishes first, and carry them out later.
type Wish struct {
	Name      string
	Owner     string // the account that must have published it; empty for any
	Installed bool
}

// Wishes returns the explicit packages by name, and then those still to be installed, oldest first.
func (r *Registry) Wishes(ctx context.Context) (wishes []Wish, err error) {
	err = eachRow(ctx, r.db, func(rows *sql.Rows) error {
		var w Wish
		var age int
		err := rows.Scan(&w.Name, &w.Owner, &w.Installed, &age)
		wishes = append(wishes, w)
		return err
	}, `SELECT name, coalesce(origin ->> 'owner', ''), true, 0 FROM packages WHERE explicit AND NOT previous
		UNION ALL SELECT name, owner, false, rowid FROM wishes ORDER BY 4, 1`)
	return wishes, r.explain(err)
}

// AddWishes marks installed packages as explicit, and notes the others. It looks nothing up.
func (r *Registry) AddWishes(ctx context.Context, wishes ...Wish) error {
	return r.change(ctx, func(tx *sql.Tx) error {
		for _, w := range wishes {
			if err := headerfile.CheckName(w.Name); err != nil {
				return err
			}
			installed, err := changesRows(ctx, tx, "UPDATE packages SET explicit = true WHERE name = ?", w.Name)
			if err == nil && !installed {
				_, err = tx.ExecContext(ctx, "INSERT INTO wishes VALUES (?, ?) ON CONFLICT DO UPDATE SET owner = excluded.owner", w.Name, w.Owner)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// WithdrawWishes undoes AddWishes, for all names or none. A package that is
// installed stays until the next plan finds that nothing needs it.
func (r *Registry) WithdrawWishes(ctx context.Context, names ...string) error {
	return r.change(ctx, func(tx *sql.Tx) error {
		done := map[string]bool{}
		for _, name := range names {
			installed, err := changesRows(ctx, tx, "UPDATE packages SET explicit = false WHERE name = ? AND explicit AND NOT previous", name)
			if err != nil {
				return err
			}
			noted, err := changesRows(ctx, tx, "DELETE FROM wishes WHERE name = ?", name)
			if err != nil {
				return err
			}
			if key := headerfile.Key(name); installed || noted {
				done[key] = true
			} else if !done[key] {
				return fault.Errorf("%.80q is not among the packages that were asked for", name).Kind(ErrNotWished)
			}
		}
		return nil
	})
}
