package main

import (
	"cmp"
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

func dbFlag() cli.Flag {
	return &cli.StringFlag{
		Name:  "db",
		Usage: "the registry's `DATABASE`, a SQLite file or a postgres:// URL (default $GCE_DB, or else registry.db in gce's home)",
	}
}

// withStore makes an action of one that works on the database that --db names.
func withStore(open func(context.Context, string) (*global.Store, error), do func(*cli.Context, *global.Store) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		location, err := storeLocation(c)
		if err != nil {
			return err
		}
		store, err := open(c.Context, location)
		if err != nil {
			return err
		}
		defer store.Close()
		return do(c, store)
	}
}

func storeLocation(c *cli.Context) (string, error) {
	if c.IsSet("db") && c.String("db") == "" { // most likely an unset variable, which must not pick another registry
		return "", usageError(c.App.Name, "--db is empty")
	}
	if location := cmp.Or(c.String("db"), os.Getenv("GCE_DB")); location != "" {
		return location, nil
	}
	dir, err := home.Find("")
	return dir.RegistryDatabase(), err
}

// openExistingStore is global.Open, except that a mistyped path does not become an empty registry.
func openExistingStore(ctx context.Context, location string) (*global.Store, error) {
	// Text that may hold a password is left to Open, which knows not to quote it.
	if !strings.Contains(location, "://") && !strings.Contains(location, "password=") {
		if _, err := os.Stat(location); errors.Is(err, fs.ErrNotExist) {
			return nil, fault.Errorf("there is no registry at %q", location).WithHint("name the database that `gce registry serve` uses")
		}
	}
	return global.Open(ctx, location)
}

// openUnlessMistyped is openExistingStore, except that the home's own registry needs no setting up.
func openUnlessMistyped(ctx context.Context, location string) (*global.Store, error) {
	if dir, err := home.Find(""); err == nil && location == dir.RegistryDatabase() {
		return global.Open(ctx, location)
	}
	return openExistingStore(ctx, location)
}
