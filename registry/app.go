package registry

import (
	"context"
	"database/sql"
	"errors"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNotApp is the kind of error for enabling a package that is not an app.
var ErrNotApp = errors.New("not an app")

// App is the desired state of a long-running package. A service carries it out.
type App struct {
	Name    string
	Enabled bool
	// Wish is the generation of the desired state. It rises with each Enable, also one that
	// changes nothing, which asks for a retry. A service reports each outcome with its generation.
	Wish int64
	// Proven is the last commit at which the app became ready. A failed update rolls back to it.
	Proven string
}

// Enable stores whether an app should run, as a new generation of its desired state.
func (inv *Inventory) Enable(ctx context.Context, name string, enabled bool) (App, error) {
	app := App{Enabled: enabled}
	err := inv.write(ctx, func(tx *sql.Tx) error {
		p, err := inv.get(ctx, tx, name)
		if err != nil {
			return err
		}
		if enabled {
			err = checkCanEnable(p)
		} else {
			err = checkCanDisable(ctx, tx, p)
		}
		if err != nil {
			return err
		}

		// The generation is the home's revision, which never repeats, even for an app that is
		// removed and installed again.
		const statement = `INSERT INTO apps SELECT ?, ?, revision + 1, '' FROM home WHERE true
			ON CONFLICT DO UPDATE SET enabled = excluded.enabled, wish = excluded.wish RETURNING wish, proven`
		app.Name = p.Name
		return tx.QueryRowContext(ctx, statement, p.Name, enabled).Scan(&app.Wish, &app.Proven)
	})
	if err != nil {
		return App{}, err
	}
	return app, nil
}

func checkCanEnable(p Package) error {
	h, err := p.Load()
	if err != nil {
		return err
	}
	if h.App == nil {
		return notAnApp(p)
	}
	return nil
}

// checkCanDisable also accepts a package that is broken, or that used to be an app.
func checkCanDisable(ctx context.Context, tx *sql.Tx, p Package) error {
	var hasDesiredState bool
	err := tx.QueryRowContext(ctx, "SELECT count(*) FROM apps WHERE name = ?", p.Name).Scan(&hasDesiredState)
	if err != nil {
		return err
	}
	if hasDesiredState {
		return nil
	}
	if h, err := p.Load(); err == nil && h.App == nil {
		return notAnApp(p)
	}
	return nil
}

func notAnApp(p Package) error {
	return fault.Errorf("%s is not an app", p.Name).Kind(ErrNotApp).WithHint("run it with `gce pkg run %s`", p.Name)
}

// Apps returns the apps that have been enabled or disabled, by name.
func (inv *Inventory) Apps(ctx context.Context) ([]App, error) {
	var apps []App
	scan := func(rows *sql.Rows) error {
		var app App
		if err := rows.Scan(&app.Name, &app.Enabled, &app.Wish, &app.Proven); err != nil {
			return err
		}
		apps = append(apps, app)
		return nil
	}
	if err := eachRow(ctx, inv.db, scan, "SELECT name, enabled, wish, proven FROM apps ORDER BY name"); err != nil {
		return nil, inv.explain(err)
	}
	return apps, nil
}

// MarkReady records that an app has become ready at a commit.
func (inv *Inventory) MarkReady(ctx context.Context, name, commit string) error {
	return inv.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, "UPDATE apps SET proven = ? WHERE name = ?", commit, name)
		return err
	})
}
