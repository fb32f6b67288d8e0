package main

import (
	"context"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
)

type searchOptions struct {
	words    []string
	limit    uint // 0 means no limit
	registry string
	json     bool
}

func (c *commandLine) pkgSearch() *command {
	var opts searchOptions
	return &command{
		name:        "search",
		summary:     "Find packages in your registries",
		description: "gce looks in names, descriptions, authors and categories. With no TEXT it lists\npackages by name.",
		examples:    []string{"gce pkg search word count", "gce pkg search --limit 0 --json"},
		args:        []argument{zeroOrMore("TEXT", anyText, &opts.words)},
		flags: []cli.Flag{
			&cli.UintFlag{
				Destination: &opts.limit,
				Name:        "limit",
				Value:       global.DefaultLimit,
				Usage:       "show at most `N` packages; 0 shows all",
			},
			registryFlag(&opts.registry, "search only the registry `NAME`"),
			jsonFlag(&opts.json),
		},
		run: func(ctx context.Context) error { return c.searchPackages(ctx, opts) },
	}
}

func (c *commandLine) searchPackages(ctx context.Context, opts searchOptions) error {
	registries, err := loadRegistries(opts.registry)
	if err != nil {
		return err
	}
	text := strings.TrimSpace(strings.Join(opts.words, " "))

	const maxLimit = 1 << 30 // fits an int on every platform
	limit := int(min(opts.limit, maxLimit))
	requested := limit
	if limit > 0 {
		requested++ // to tell whether there are more
	}
	found, err := registries.SearchAvailable(ctx, text, requested, c.warnOfFailure)
	if err != nil {
		return err
	}
	hasMore := limit > 0 && len(found) > limit
	if hasMore {
		found = found[:limit]
	}

	err = c.printResult(opts.json, found, func() { c.printFound(found, text, len(registries) > 1) })
	if hasMore {
		c.note("there are more; --limit 0 shows all")
	}
	return err
}

func (c *commandLine) warnOfFailure(err error) {
	c.warn("%v", err)
	c.Hint(fault.Hint(err))
}

func (c *commandLine) printFound(found []global.Found, text string, showRegistry bool) {
	if len(found) == 0 {
		if text == "" {
			c.note("nothing is published yet")
		} else {
			c.note("no package matches %q", text)
		}
		return
	}
	row := func(name, version, owner, registry, description string) []string {
		if showRegistry {
			return []string{name, version, owner, registry, description}
		}
		return []string{name, version, owner, description}
	}
	var rows [][]string
	for _, p := range found {
		rows = append(rows, row(p.Name, p.Version, p.Owner, p.Registry, shorten(p.Desc)))
	}
	c.Out.Table(row("NAME", "VERSION", "OWNER", "REGISTRY", "DESCRIPTION"), rows)
}
