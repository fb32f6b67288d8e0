package main

import (
	"context"
	"errors"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry/global"
)

func dbFlag(to *optionalString) cli.Flag {
	return optionalFlag(to, "db", "the registry's `DATABASE`, a SQLite file or a postgres:// URL "+
		"(default $GCE_DB, or else registry.db in gce's home)")
}

// A storeOpener opens a registry's database. They differ in whether they create one that is missing.
type storeOpener func(ctx context.Context, location string) (*global.Store, error)

// openStore opens the database that --db names, or else the default one.
func (c *commandLine) openStore(ctx context.Context, db optionalString, open storeOpener) (*global.Store, error) {
	if db.given && db.value == "" { // most likely an unset variable, which must not pick another registry
		return nil, c.usageError("--db is empty")
	}
	if location := db.or(os.Getenv("GCE_DB")); location != "" {
		location, err := home.ExpandTilde(location)
		if err != nil {
			return nil, err
		}
		return open(ctx, location)
	}
	dir, err := home.Find("")
	if err != nil {
		return nil, err
	}
	if readOnly := dir.CheckWritable(); readOnly != nil {
		return openWithoutCreating(ctx, dir.RegistryDatabase(), readOnly)
	}
	return open(ctx, dir.RegistryDatabase())
}

// openWithoutCreating opens the registry of a home in which, for that reason, none may be made.
func openWithoutCreating(ctx context.Context, path string, reason error) (*global.Store, error) {
	store, err := global.OpenExisting(ctx, path)
	if errors.Is(err, global.ErrNotFound) {
		return nil, fault.Errorf("there is no registry at %q, and gce %w", path, reason).Kind(global.ErrNotFound)
	}
	return store, err
}

// isUnusedDefault reports whether a registry could not be opened only because the home has not needed its own yet.
// Nothing was mistyped then, so a list of its contents is empty.
func isUnusedDefault(db optionalString, openErr error) bool {
	return db.or(os.Getenv("GCE_DB")) == "" && errors.Is(openErr, global.ErrNotFound)
}

// noteIfCreated tells of a new registry, which a mistyped location would otherwise make in silence.
func (c *commandLine) noteIfCreated(store *global.Store) {
	if store.Created() {
		c.note("there was no registry at %s, so gce made a new one there", store)
	}
}
