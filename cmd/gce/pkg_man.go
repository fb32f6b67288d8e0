package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/manfile"
	"github.com/gce-pkg/gce/registry"
)

func (a *app) pkgMan() *cli.Command {
	return &cli.Command{
		Name:      "man",
		Usage:     "Read a package's manual",
		ArgsUsage: "NAME|./FOLDER",
		UsageText: "gce pkg man wordfind",
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			location := c.Args().First()
			if !isFolder(location) {
				p, err := inventory.Get(c.Context, location)
				if err != nil {
					return err
				}
				location = p.Dir
			}
			h, dir, err := headerfile.Load(location)
			if err != nil {
				return err
			}
			path, err := h.ManPath(dir)
			if err != nil {
				return err
			}
			text, err := manfile.Read(path)
			if err != nil {
				return err
			}
			if text == "" {
				a.note("the manual of %s is empty", h.Name)
				return nil
			}
			a.Page(c.Context, text)
			return nil
		}),
	}
}
