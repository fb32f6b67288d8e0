package registry

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/jsonfile"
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

// Downloads returns the folder of the cache that holds packages' downloads.
func (f Folders) Downloads() string { return filepath.Join(f.Cache, "downloads") }

// Folders returns the home's folders, which until Init are the default ones.
func (inv *Inventory) Folders(ctx context.Context) (Folders, error) {
	folders, _, err := inv.selectFolders(ctx, inv.db)
	return folders, inv.explain(err)
}

// selectFolders also returns the revision.
func (inv *Inventory) selectFolders(ctx context.Context, q querier) (Folders, int64, error) {
	var chosen chosenFolders
	var revision int64
	scan := func(rows *sql.Rows) error { return rows.Scan(&chosen.Packages, &chosen.Cache, &revision) }
	if err := eachRow(ctx, q, scan, "SELECT packages, cache, revision FROM home"); err != nil {
		return Folders{}, 0, err
	}
	file := inv.foldersFile()
	if err := file.Read(&chosen); err != nil {
		return Folders{}, 0, err
	}
	return Folders{
		Packages: filepath.Clean(inv.home.Absolute(chosen.Packages)),
		Cache:    inv.home.Absolute(chosen.Cache),
		Settled:  revision > 0 || chosen.Version > 0,
	}, revision, nil
}

// chosenFolders is the content of folders.json. A home has that file if its folders are not
// the default ones, so that its packages can be found without the database.
type chosenFolders struct {
	Version  int    `json:"version"`
	Packages string `json:"packages"`
	Cache    string `json:"cache"`
}

func (inv *Inventory) foldersFile() jsonfile.File {
	const remedy = "delete it, and the next change writes it again from gce.db"
	return jsonfile.File{Path: inv.home.Folders(), Format: 1, Remedy: remedy}
}

// saveFolders writes folders.json, unless the folders are the default ones.
func (inv *Inventory) saveFolders(packages, cache string) error {
	file := inv.foldersFile()
	chosen := chosenFolders{Version: file.Format, Packages: inv.home.Relative(packages), Cache: inv.home.Relative(cache)}
	areDefault := packages == inv.home.Packages() && chosen.Cache == defaultCache
	if areDefault && isMissing(file.Path) {
		return nil
	}
	return writeJSON(file.Path, chosen)
}

const defaultCache = "cache"

// Init chooses the folders of a new home. A relative path starts at the home.
func (inv *Inventory) Init(ctx context.Context, packages, cache string) error {
	if packages == "" || cache == "" {
		return fault.Errorf("a home needs both a folder for packages and one for its cache").Kind(ErrBadFolder)
	}

	packages = inv.home.Absolute(packages)
	cache = inv.home.Absolute(cache)
	if filepath.Clean(packages) != inv.home.Packages() {
		// Homes may choose the same place, and each needs a folder of its own.
		packages = filepath.Join(packages, "gce-"+randomName())
	}

	return inv.write(ctx, func(tx *sql.Tx) error {
		const statement = "UPDATE home SET packages = ?, cache = ? WHERE revision = 0"
		isNew, err := execChanged(ctx, tx, statement, inv.home.Relative(packages), inv.home.Relative(cache))
		if err != nil {
			return err
		}
		if !isNew || !isMissing(inv.foldersFile().Path) {
			return fault.Errorf("the folders of this home have been chosen already").Kind(ErrInitialized)
		}
		for _, dir := range []string{cache, packages} {
			if err := os.MkdirAll(dir, home.DirMode); err != nil {
				return fault.Errorf("cannot make the folder: %w", err).Kind(ErrBadFolder)
			}
		}
		if err := inv.markOwned(packages); err != nil {
			return err
		}
		return inv.saveFolders(filepath.Clean(packages), cache)
	})
}
