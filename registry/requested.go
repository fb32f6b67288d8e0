package registry

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNotRequested is the kind of error for withdrawing a request that was never made.
var ErrNotRequested = errors.New("not asked for")

// RequestedPackage is a package that the user has asked for, whether it is installed yet or not.
// It serves front ends that collect requests first, and carry them out later.
type RequestedPackage struct {
	Name      string
	Owner     string // its Publisher; empty for any
	Installed bool
}

// Accepts reports whether a package of this name from that publisher satisfies the request.
func (r RequestedPackage) Accepts(publisher string) bool {
	return r.Owner == "" || headerfile.Key(r.Owner) == headerfile.Key(publisher)
}

// String returns "owner:name", or the name alone if any owner will do.
func (r RequestedPackage) String() string {
	if r.Owner == "" {
		return r.Name
	}
	return r.Owner + ":" + r.Name
}

// ownerMatches reports whether two requests for one name can mean the same package.
func (r RequestedPackage) ownerMatches(other RequestedPackage) bool {
	return other.Owner == "" || r.Accepts(other.Owner)
}

// Requested returns the explicit packages by name, and then those still to be installed, oldest first.
func (inv *Inventory) Requested(ctx context.Context) ([]RequestedPackage, error) {
	requested, err := selectRequested(ctx, inv.db, "explicit")
	return requested, inv.explain(err)
}

// AddRequested marks installed packages as explicit, and records the others, all or
// none. It asks no registry. A machine holds one package of a name, so a second
// owner for a name is an ErrConflict.
func (inv *Inventory) AddRequested(ctx context.Context, packages ...RequestedPackage) error {
	return inv.write(ctx, func(tx *sql.Tx) error {
		for _, r := range packages {
			if err := addRequested(ctx, tx, r); err != nil {
				return err
			}
		}
		return nil
	})
}

func addRequested(ctx context.Context, tx *sql.Tx, r RequestedPackage) error {
	if err := headerfile.CheckName(r.Name); err != nil {
		return err
	}
	found, err := selectRequested(ctx, tx, "name = ?", r.Name)
	if err != nil {
		return err
	}
	if len(found) > 0 {
		existing := found[0]
		if !r.ownerMatches(existing) {
			return fault.Errorf("%s has the same name as %s", r, existing).
				Kind(ErrConflict).WithHint("remove %s first", existing)
		}
		if existing.Installed {
			_, err := tx.ExecContext(ctx, "UPDATE packages SET explicit = true WHERE name = ?", r.Name)
			return err
		}
	}
	const statement = "INSERT INTO wishes VALUES (?, ?) ON CONFLICT DO UPDATE SET owner = excluded.owner WHERE owner = ''"
	_, err = tx.ExecContext(ctx, statement, r.Name, r.Owner)
	return err
}

// RemoveRequested undoes AddRequested, for all or none. A package that is
// installed stays until the next plan finds that nothing needs it.
func (inv *Inventory) RemoveRequested(ctx context.Context, packages ...RequestedPackage) error {
	return inv.write(ctx, func(tx *sql.Tx) error {
		// All are checked before any is removed, so that a name may be given twice.
		for _, r := range packages {
			if err := checkRequested(ctx, tx, r); err != nil {
				return err
			}
		}
		const statements = "UPDATE packages SET explicit = false WHERE name = ?1; DELETE FROM wishes WHERE name = ?1"
		for _, r := range packages {
			if _, err := tx.ExecContext(ctx, statements, r.Name); err != nil {
				return err
			}
		}
		return nil
	})
}

func checkRequested(ctx context.Context, tx *sql.Tx, r RequestedPackage) error {
	found, err := selectRequested(ctx, tx, "name = ? AND explicit", r.Name)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(found, r.ownerMatches) {
		return fault.Errorf("%.130q is not among the packages that were asked for", r).Kind(ErrNotRequested)
	}
	return nil
}

// selectRequested reads the installed packages together with the table "wishes", which
// holds the requested packages that are not installed yet. Dependencies are not explicit.
func selectRequested(ctx context.Context, q querier, condition string, args ...any) ([]RequestedPackage, error) {
	query := `
		SELECT name, owner, position = 0 AS installed FROM (
			SELECT name, coalesce(origin ->> 'owner', '` + localOwner + `') AS owner, explicit, 0 AS position
			FROM packages WHERE NOT previous
			UNION ALL
			SELECT name, owner, true, rowid FROM wishes
		) WHERE ` + condition + ` ORDER BY position, name`

	var requested []RequestedPackage
	scan := func(rows *sql.Rows) error {
		var r RequestedPackage
		if err := rows.Scan(&r.Name, &r.Owner, &r.Installed); err != nil {
			return err
		}
		requested = append(requested, r)
		return nil
	}
	if err := eachRow(ctx, q, scan, query, args...); err != nil {
		return nil, err
	}
	return requested, nil
}
