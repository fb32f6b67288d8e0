package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) registryTakedown() *cli.Command {
	return &cli.Command{
		Name:      "takedown",
		Usage:     "Delete a version, or a whole package, from a registry that you run",
		ArgsUsage: "NAME[@VERSION]",
		Description: "This cannot be undone, and the numbers can never be published again. The name\n" +
			"stays with its owner until you transfer it.",
		UsageText: "gce registry takedown wordfind@1.2.0\ngce registry takedown wordfind",
		Flags:     []cli.Flag{dbFlag(), yesFlag(), jsonFlag()},
		Action: withStore(openExistingStore, func(c *cli.Context, store *global.Store) error {
			what := c.Args().First()
			name, version, single := strings.Cut(what, "@")
			if !single {
				what = "every version of " + name
			} else if version == "" { // as from an unset variable, which must not take down the lot
				return usageError(c.App.Name, "%q has no version after the @", what)
			}
			a.note("a takedown cannot be undone")
			if err := a.confirm(c, "Take down "+what+"?", false); err != nil {
				return err
			}
			if err := store.Takedown(c.Context, name, version); err != nil {
				return err
			}
			return a.result(c, map[string]string{"name": name, "version": version}, func() { a.Out.Line("took down %s", what) })
		}),
	}
}
