package registry

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
)

// Kinds of error that Init returns.
var (
	ErrInitialized = errors.New("the home is set up already")
	ErrBadFolder   = errors.New("not a usable folder")
)

// Folders are where a home keeps what it fetches.
type Folders struct {
	Packages string
	Cache    string // homes may share one
	// Settled reports whether the folders are final. It is false for a new home,
	// and true after Init or any change.
	Settled bool
}

// Folders returns the home's folders, which until Init are the default ones.
func (inv *Inventory) Folders(ctx context.Context) (Folders, error) {
	var f Folders
	row := inv.db.QueryRowContext(ctx, "SELECT packages, cache, revision > 0 FROM home")
	if err := row.Scan(&f.Packages, &f.Cache, &f.Settled); err != nil {
		return Folders{}, inv.explain(err)
	}
	f.Packages = inv.home.Absolute(f.Packages)
	f.Cache = inv.home.Absolute(f.Cache)
	return f, nil
}

// Init chooses the folders of a new home. A relative path starts at the home.
func (inv *Inventory) Init(ctx context.Context, packages, cache string) error {
	if packages == "" || cache == "" {
		return fault.Errorf("a home needs both a folder for packages and one for its cache").Kind(ErrBadFolder)
	}

	packages = inv.home.Absolute(packages)
	cache = inv.home.Absolute(cache)
	if filepath.Clean(packages) != inv.home.Packages() {
		// Changes delete what they do not know from the folder, so it must be this home's alone.
		packages = filepath.Join(packages, "gce-"+randomName())
	}

	return inv.write(ctx, func(tx *sql.Tx) error {
		const statement = "UPDATE home SET packages = ?, cache = ? WHERE revision = 0"
		isNew, err := execChanged(ctx, tx, statement, inv.home.Relative(packages), inv.home.Relative(cache))
		if err != nil {
			return err
		}
		if !isNew {
			return fault.Errorf("the folders of this home have been chosen already").Kind(ErrInitialized)
		}
		for _, dir := range []string{cache, packages} {
			if err := os.MkdirAll(dir, home.DirMode); err != nil {
				return fault.Errorf("cannot make the folder: %w", err).Kind(ErrBadFolder)
			}
		}
		return nil
	})
}
