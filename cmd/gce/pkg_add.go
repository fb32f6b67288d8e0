package main

import (
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgAdd() *cli.Command {
	return &cli.Command{
		Name:      "add",
		Usage:     "Add a package from a folder",
		ArgsUsage: "FOLDER",
		Description: "gce records where the package is. It copies nothing and runs nothing, and each\n" +
			"run reads the Headerfile afresh. Its dependencies are installed, and so is a git URL.",
		UsageText: "gce pkg add ./examples/wordfind",
		Flags:     changeFlags(),
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			operand := c.Args().First()
			want := install.Spec{Folder: operand}
			if _, err := os.Stat(operand); err != nil && gitrepo.IsAddress(operand) {
				want = install.Spec{Repo: operand}
			} else if operand == "" {
				return usageError(c.App.Name, "FOLDER is empty")
			}
			return a.change(c, inventory, install.Request{Add: []install.Spec{want}}, "it is added already, and has not changed")
		}),
	}
}
