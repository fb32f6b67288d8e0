package registry

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/permission"
)

// Choices are what the user has decided about a package's permissions.
type Choices = permission.Choices

// Choices returns the user's choices for a name, which need not be installed.
func (inv *Inventory) Choices(ctx context.Context, name string) (Choices, error) {
	all, err := inv.AllChoices(ctx)
	return all[headerfile.Key(name)], err
}

// AllChoices returns the user's choices, by the key of each name that has any.
func (inv *Inventory) AllChoices(ctx context.Context) (map[string]Choices, error) {
	all, err := selectChoices(ctx, inv.db)
	return all, inv.explain(err)
}

// ChangeChoices replaces the choices for a name, which need not be installed, with what change makes of them.
// They outlast updates and rollbacks, and go when the package is removed. change may be called more than once.
func (inv *Inventory) ChangeChoices(ctx context.Context, name string, change func(Choices) Choices) error {
	if err := headerfile.CheckName(name); err != nil {
		return err
	}
	defer inv.sweep(context.WithoutCancel(ctx))
	return inv.writeVersions(ctx, func(tx *sql.Tx) error {
		all, err := selectChoices(ctx, tx)
		if err != nil {
			return err
		}
		chosen := change(all[headerfile.Key(name)])
		if err := chosen.Grants.Check(); err != nil {
			return err
		}
		return storeChoices(ctx, tx, name, chosen)
	})
}

// hasChoicesTable is false until the user's first choice.
func hasChoicesTable(ctx context.Context, q querier) (found bool, err error) {
	note := func(*sql.Rows) error {
		found = true
		return nil
	}
	err = eachRow(ctx, q, note, "SELECT 1 FROM sqlite_schema WHERE name = 'choices'")
	return found, err
}

func selectChoices(ctx context.Context, q querier) (map[string]Choices, error) {
	hasTable, err := hasChoicesTable(ctx, q)
	if err != nil || !hasTable {
		return nil, err
	}
	all := map[string]Choices{}
	scan := func(rows *sql.Rows) error {
		var name string
		var chosen Choices
		if err := rows.Scan(&name, jsonColumn{&chosen}); err != nil {
			return err
		}
		all[headerfile.Key(name)] = chosen
		return nil
	}
	if err := eachRow(ctx, q, scan, "SELECT name, choices FROM choices"); err != nil {
		return nil, err
	}
	return all, nil
}

func storeChoices(ctx context.Context, tx *sql.Tx, name string, chosen Choices) error {
	if chosen.IsEmpty() {
		return deleteChoices(ctx, tx, name)
	}
	text, err := json.Marshal(chosen)
	if err != nil {
		return err
	}
	if err := format.MigrateFully(ctx, tx); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "INSERT OR REPLACE INTO choices VALUES (?, ?)", name, string(text))
	return err
}

func deleteChoices(ctx context.Context, tx *sql.Tx, name string) error {
	hasTable, err := hasChoicesTable(ctx, tx)
	if err != nil || !hasTable {
		return err
	}
	_, err = tx.ExecContext(ctx, "DELETE FROM choices WHERE name = ?", name)
	return err
}

// rechosenNames returns the packages for which the user's choices differ between two surveys.
func rechosenNames(before, after *survey) []string {
	var names []string
	for _, p := range after.packages {
		if !before.choicesOf(p.Name).Equal(after.choicesOf(p.Name)) {
			names = append(names, p.Name)
		}
	}
	return names
}
