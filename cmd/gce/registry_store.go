package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"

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
		return open(ctx, location)
	}
	dir, err := home.Find("")
	if err != nil {
		return nil, err
	}
	return open(ctx, dir.RegistryDatabase())
}

// openExisting is global.Open, except that a mistyped path does not become an empty registry.
func openExisting(ctx context.Context, location string) (*global.Store, error) {
	// Text that may hold a password is left to Open, which knows not to quote it.
	mayHoldPassword := strings.Contains(location, "://") || strings.Contains(location, "password=")
	if mayHoldPassword {
		return global.Open(ctx, location)
	}
	if _, err := os.Stat(location); errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Errorf("there is no registry at %q", location).
			WithHint("name the database that `gce registry serve` uses")
	}
	return global.Open(ctx, location)
}

// openExistingOrDefault is openExisting, except that the home's own registry needs no setting up.
func openExistingOrDefault(ctx context.Context, location string) (*global.Store, error) {
	if dir, err := home.Find(""); err == nil && location == dir.RegistryDatabase() {
		return global.Open(ctx, location)
	}
	return openExisting(ctx, location)
}
