package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

func (a *app) pkgLock() *cli.Command {
	return &cli.Command{
		Name:      "lock",
		Usage:     "Keep a package from being removed",
		ArgsUsage: "NAME[@VERSION]",
		Description: "The lock is on one version, by default the current one, and lasts until it is lifted.\n" +
			"It does not hold updates back: they leave the locked version's files in place.",
		UsageText: `gce pkg lock wordfind --reason "the release script runs it"`,
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "reason", Usage: "tell whoever meets the lock `TEXT`"},
			&cli.StringFlag{Name: "owner", Value: "user", Usage: "hold the lock as `NAME`"},
			jsonFlag(),
		},
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			name, version, _ := strings.Cut(c.Args().First(), "@")
			lock, err := inventory.Lock(c.Context, registry.Lock{Package: name, Version: version, Owner: c.String("owner"), Reason: c.String("reason")})
			if err != nil {
				return err
			}
			withHandle := struct {
				registry.Lock
				Handle string `json:"handle"`
			}{lock, lock.Handle}
			return a.result(c, withHandle, func() { a.Out.Line("locked %s %s", lock.Package, lock.Version) })
		}),
	}
}

func (a *app) pkgUnlock() *cli.Command {
	return &cli.Command{
		Name:        "unlock",
		Usage:       "Lift the locks on a package",
		ArgsUsage:   "NAME[@VERSION]",
		Description: "That includes locks that front ends hold.",
		UsageText:   "gce pkg unlock wordfind",
		Flags:       []cli.Flag{jsonFlag()},
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			name, version, _ := strings.Cut(c.Args().First(), "@")
			_, missing := inventory.Get(c.Context, name)
			locks, err := inventory.Locks(c.Context)
			if err := cmp.Or(missing, err); err != nil {
				return err
			}
			if locks = slices.DeleteFunc(locks, func(l registry.Lock) bool { return !l.On(name, version) }); len(locks) == 0 {
				return fault.Errorf("%s is not locked", c.Args().First()).WithHint("`gce pkg show %s` lists its locks", name)
			}
			for _, lock := range locks {
				if err := inventory.Unlock(c.Context, lock.Handle); err != nil {
					return err
				}
			}
			return a.result(c, locks, func() {
				for _, lock := range locks {
					a.Out.Line("unlocked %s %s", lock.Package, lock.Version)
				}
			})
		}),
	}
}
