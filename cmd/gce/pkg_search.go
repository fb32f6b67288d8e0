package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

func (a *app) pkgSearch() *cli.Command {
	return &cli.Command{
		Name:        "search",
		Usage:       "Find packages in your registries",
		ArgsUsage:   "[TEXT...]",
		Description: "gce looks in names, descriptions, authors and categories. With no TEXT it lists\npackages by name.",
		UsageText:   "gce pkg search word count\ngce pkg search --limit 0 --json",
		Flags: []cli.Flag{
			&cli.UintFlag{Name: "limit", Value: global.DefaultLimit, Usage: "show at most `N` packages; 0 shows all"},
			registryFlag("search only the registry `NAME`"), jsonFlag(),
		},
		Action: withRegistries(func(c *cli.Context, registries global.Registries) error {
			text, limit := strings.TrimSpace(strings.Join(c.Args().Slice(), " ")), int(min(c.Uint("limit"), 1<<30))
			asked := limit
			if limit > 0 {
				asked++ // to tell whether there are more
			}
			found, err := registries.Search(c.Context, text, asked)
			if err != nil {
				return err
			}
			if limit > 0 && len(found) > limit {
				found = found[:limit]
				defer a.note("there are more; --limit 0 shows all")
			}
			return a.result(c, found, func() { a.printFound(found, text, len(registries) > 1) })
		}),
	}
}

func (a *app) printFound(found []global.Found, text string, several bool) {
	if len(found) == 0 && text == "" {
		a.note("nothing is published yet")
		return
	} else if len(found) == 0 {
		a.note("no package matches %q", text)
		return
	}
	row := func(name, version, owner, registry, desc string) []string {
		if several {
			return []string{name, version, owner, registry, desc}
		}
		return []string{name, version, owner, desc}
	}
	rows := make([][]string, len(found))
	for i, f := range found {
		rows[i] = row(f.Name, f.Version, f.Owner, f.Registry, shorten(f.Desc))
	}
	a.Out.Table(row("NAME", "VERSION", "OWNER", "REGISTRY", "DESCRIPTION"), rows)
}
