package main

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	apps "github.com/gce-pkg/gce/runner/app"
)

func (a *app) pkgShow() *cli.Command {
	return &cli.Command{
		Name:      "show",
		Aliases:   []string{"list"},
		Usage:     "List this machine's packages, or describe one",
		ArgsUsage: "[NAME]",
		UsageText: "gce pkg show\ngce pkg show wordfind --json",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			packages, err := namedOrAll(c, inventory)
			if err != nil {
				return err
			}
			shown, err := inspect(c.Context, inventory, packages)
			if err != nil {
				return err
			}
			if c.NArg() == 0 {
				return a.result(c, shown, func() { a.listPackages(shown) })
			}
			return a.result(c, shown[0], func() { a.describePackage(shown[0], inventory) })
		}),
	}
}

// shownPackage is a package as it is on disk now.
type shownPackage struct {
	registry.Package
	Broken  bool            `json:"broken"`
	Problem string          `json:"problem,omitempty"`
	Locks   []registry.Lock `json:"locks"`
	App     *apps.Status    `json:"app,omitempty"`

	header *headerfile.Headerfile
	err    error
}

func inspect(ctx context.Context, inventory *registry.Inventory, packages []registry.Package) ([]shownPackage, error) {
	locks, err := inventory.Locks(ctx)
	if err != nil {
		return nil, err
	}
	statuses, err := apps.Statuses(ctx, inventory)
	shown := make([]shownPackage, len(packages))
	for i, p := range packages {
		s := shownPackage{Package: p}
		s.Locks = slices.DeleteFunc(slices.Clone(locks), func(l registry.Lock) bool { return !l.On(p.Name, "") })
		if s.header, s.err = p.Load(); s.err != nil {
			s.Broken, s.Problem = true, s.err.Error()
		} else {
			s.Version, s.Desc = s.header.Version, s.header.Desc
		}
		if status, known := statuses[headerfile.Key(p.Name)]; known {
			s.App = &status
		} else if s.err == nil && s.header.App != nil {
			s.App = &apps.Status{Name: p.Name, State: apps.Disabled}
		}
		shown[i] = s
	}
	return shown, err
}

func (a *app) listPackages(shown []shownPackage) {
	if len(shown) == 0 {
		a.note("there are no packages yet")
		a.hint("get one with `gce pkg install` or `gce pkg add`, or make one with `gce pkg new NAME --lang python`")
		return
	}
	rows := make([][]string, len(shown))
	for i, s := range shown {
		about := shorten(s.Desc)
		if s.Broken {
			about = "(broken; see `gce pkg show " + s.Name + "`)"
		}
		if s.App != nil {
			about = "(app, " + appState(*s.App) + ") " + about
		}
		if len(s.Locks) > 0 {
			about = "(locked) " + about
		}
		rows[i] = []string{s.Name, s.Version, string(s.Source), about}
	}
	a.Out.Table([]string{"NAME", "VERSION", "SOURCE", "DESCRIPTION"}, rows)
}

func (a *app) describePackage(s shownPackage, inventory *registry.Inventory) {
	var rows [][]string
	add := func(label string, values ...string) {
		if value := strings.Join(values, ", "); value != "" {
			rows = append(rows, []string{label + ":", value})
		}
	}
	add("name", s.Name)
	add("version", s.Version)
	add("description", s.Desc)
	if h := s.header; h != nil {
		add("author", h.Author)
		add("repository", h.Repo)
		add("platforms", h.SupportedPlatforms...)
		add("requires", h.Requirements...)
		add("warning", h.Warning)
	}
	add("source", string(s.Source))
	add("registry", s.Registry)
	add("fetched from", s.Repo)
	add("subfolder", s.Path)
	add("commit", s.Commit)
	add("keeps to", s.Range+s.Ref)
	add("variant", headerfile.FormatLabels(s.Variant))
	var needs []string
	for _, name := range slices.Sorted(maps.Keys(s.Dependencies)) {
		needs = append(needs, name+" "+s.Dependencies[name])
	}
	add("needs", needs...)
	if !s.Explicit {
		add("installed", "as a dependency")
	}
	if s.Previous != nil {
		add("previous", s.Previous.Version)
	}
	for _, lock := range s.Locks {
		add("locked", lock.Version+strings.TrimSuffix(" by "+lock.Owner, " by ")+strings.TrimSuffix(": "+lock.Reason, ": "))
	}
	if s.App != nil {
		add("app", appState(*s.App))
		if s.App.Restarts > 0 {
			add("restarts", strconv.Itoa(s.App.Restarts))
		}
		add("failure", s.App.Error)
		add("note", s.App.Note)
	}
	add("folder", s.Dir)
	add("data", inventory.DataDir(s.Name))
	add("problem", s.Problem)
	a.Out.Table(nil, rows)
	a.hint(fault.Hint(s.err))
	if s.App != nil && s.err == nil {
		a.hint(appHint(*s.App))
	}
}

// shorten keeps a description to a length that suits a table.
func shorten(text string) string {
	const longest = 80
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return text
}
