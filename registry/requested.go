package registry

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNotRequested is the kind of error for withdrawing a wish that was never made.
var ErrNotRequested = errors.New("not asked for")

// localOwner is global.LocalOwner, whose package a program that only runs packages should not have to link.
const localOwner = "local"

// Publisher returns the account that published the package, or "local" for one from a folder or a git address.
func (p Package) Publisher() string { return cmp.Or(p.Owner, localOwner) }

// RequestedPackage is a package that the user has asked for, whether it is installed yet or not.
// It serves front ends that collect wishes first, and carry them out later.
type RequestedPackage struct {
	Name      string
	Owner     string // its Publisher; empty for any
	Installed bool
}

// Accepts reports whether a package of the wish's name from that publisher would do.
func (w RequestedPackage) Accepts(publisher string) bool {
	return w.Owner == "" || headerfile.Key(w.Owner) == headerfile.Key(publisher)
}

// String returns "owner:name", or the name alone if any owner will do.
func (w RequestedPackage) String() string {
	if w.Owner == "" {
		return w.Name
	}
	return w.Owner + ":" + w.Name
}

// Requested returns the explicit packages by name, and then those still to be installed, oldest first.
func (inv *Inventory) Requested(ctx context.Context) ([]RequestedPackage, error) {
	wishes, err := selectWishes(ctx, inv.db, "explicit")
	return wishes, inv.explain(err)
}

// selectWishes reads installed packages as wishes too. Those that came as dependencies are not explicit.
func selectWishes(ctx context.Context, q querier, condition string, args ...any) (wishes []RequestedPackage, err error) {
	err = eachRow(ctx, q, func(rows *sql.Rows) error {
		var w RequestedPackage
		err := rows.Scan(&w.Name, &w.Owner, &w.Installed)
		wishes = append(wishes, w)
		return err
	}, `SELECT name, owner, age = 0 FROM (
			SELECT name, coalesce(origin ->> 'owner', '`+localOwner+`') AS owner, explicit, 0 AS age FROM packages WHERE NOT previous
			UNION ALL SELECT name, owner, true, rowid FROM wishes
		) WHERE `+condition+` ORDER BY age, name`, args...)
	return wishes, err
}

// AddRequested marks installed packages as explicit, and notes the others, all or
// none. It looks nothing up. A machine holds one package of a name, so a second
// owner for a name is an ErrConflict.
func (inv *Inventory) AddRequested(ctx context.Context, wishes ...RequestedPackage) error {
	return inv.changeWishes(ctx, wishes, func(tx *sql.Tx, w RequestedPackage) error {
		if err := headerfile.CheckName(w.Name); err != nil {
			return err
		}
		known, err := selectWishes(ctx, tx, "name = ?", w.Name)
		switch {
		case err != nil:
		case len(known) > 0 && known[0].Owner != "" && !w.Accepts(known[0].Owner):
			err = fault.Errorf("%s has the same name as %s", w, known[0]).Kind(ErrConflict).WithHint("remove %s first", known[0])
		case len(known) > 0 && known[0].Installed:
			_, err = tx.ExecContext(ctx, "UPDATE packages SET explicit = true WHERE name = ?", w.Name)
		default:
			const statement = "INSERT INTO wishes VALUES (?, ?) ON CONFLICT DO UPDATE SET owner = excluded.owner WHERE owner = ''"
			_, err = tx.ExecContext(ctx, statement, w.Name, w.Owner)
		}
		return err
	})
}

// RemoveRequested undoes AddRequested, for all or none. A package that is
// installed stays until the next plan finds that nothing needs it.
func (inv *Inventory) RemoveRequested(ctx context.Context, wishes ...RequestedPackage) error {
	withdrawn := map[string][]RequestedPackage{} // so that a name may come twice
	return inv.changeWishes(ctx, wishes, func(tx *sql.Tx, w RequestedPackage) error {
		known, err := selectWishes(ctx, tx, "name = ? AND explicit", w.Name)
		if err != nil {
			return err
		}
		key := headerfile.Key(w.Name)
		withdrawn[key] = append(withdrawn[key], known...)
		if !slices.ContainsFunc(withdrawn[key], func(made RequestedPackage) bool { return made.Owner == "" || w.Accepts(made.Owner) }) {
			return fault.Errorf("%.130q is not among the packages that were asked for", w).Kind(ErrNotRequested)
		}
		_, err = tx.ExecContext(ctx, "UPDATE packages SET explicit = false WHERE name = ?1; DELETE FROM wishes WHERE name = ?1", w.Name)
		return err
	})
}

func (inv *Inventory) changeWishes(ctx context.Context, wishes []RequestedPackage, change func(*sql.Tx, RequestedPackage) error) error {
	return inv.change(ctx, func(tx *sql.Tx) error {
		for _, w := range wishes {
			if err := change(tx, w); err != nil {
				return err
			}
		}
		return nil
	})
}
