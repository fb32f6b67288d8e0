package registry

import (
	"context"
	"database/sql"
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNotApp is the kind of error for enabling a package that is no app.
var ErrNotApp = errors.New("not an app")

// App is what the user wishes of a long-running package. A service carries it out.
type App struct {
	Name    string
	Enabled bool
	// Wish rises with each Enable, also one that repeats the last: that asks
	// for another try. It tells whose outcome a service reports.
	Wish int64
	// Proven is the commit that last became ready, to which a failed update returns.
	Proven string
}

// Enable stores the wish that an app runs, or that it does not.
func (inv *Inventory) Enable(ctx context.Context, name string, enabled bool) (app App, err error) {
	err = inv.change(ctx, func(tx *sql.Tx) error {
		p, err := inv.get(ctx, tx, name)
		if err != nil {
			return err
		}
		h, err := p.Load()
		if err != nil && enabled { // one that is broken can still be disabled
			return err
		}
		var known bool
		if err := tx.QueryRowContext(ctx, "SELECT count(*) FROM apps WHERE name = ?", name).Scan(&known); err != nil {
			return err
		}
		if err == nil && h.App == nil && (enabled || !known) {
			return fault.Errorf("%s is not an app", p.Name).Kind(ErrNotApp).WithHint("run it with `gce pkg run %s`", p.Name)
		}
		app = App{Name: p.Name, Enabled: enabled}
		// The revision never repeats, even for an app that is removed and installed again.
		return tx.QueryRowContext(ctx, `INSERT INTO apps SELECT ?, ?, revision + 1, '' FROM home WHERE true
			ON CONFLICT DO UPDATE SET enabled = excluded.enabled, wish = excluded.wish RETURNING wish, proven`,
			p.Name, enabled).Scan(&app.Wish, &app.Proven)
	})
	return app, err
}

// Apps returns the apps that have been enabled or disabled, by name.
func (inv *Inventory) Apps(ctx context.Context) (apps []App, err error) {
	err = eachRow(ctx, inv.db, func(rows *sql.Rows) error {
		var app App
		err := rows.Scan(&app.Name, &app.Enabled, &app.Wish, &app.Proven)
		apps = append(apps, app)
		return err
	}, "SELECT name, enabled, wish, proven FROM apps ORDER BY name")
	return apps, inv.explain(err)
}

// Prove records that an app has become ready at a commit.
func (inv *Inventory) Prove(ctx context.Context, name, commit string) error {
	return inv.change(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, "UPDATE apps SET proven = ? WHERE name = ?", commit, name)
		return err
	})
}
