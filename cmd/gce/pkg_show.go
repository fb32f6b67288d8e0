package main

import (
	"maps"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
)

func (a *app) pkgShow() *cli.Command {
	return &cli.Command{
		Name:      "show",
		Aliases:   []string{"list"},
		Usage:     "List this machine's packages, or describe one",
		ArgsUsage: "[NAME]",
		UsageText: "gce pkg show\ngce pkg show wordfind --json",
		Flags:     []cli.Flag{jsonFlag()},
		Action: withRegistry(func(c *cli.Context, reg *registry.Registry) error {
			if c.NArg() == 0 {
				return a.listPackages(c, reg)
			}
			p, err := reg.Get(c.Context, c.Args().First())
			if err != nil {
				return err
			}
			shown := inspect(p)
			return a.result(c, shown, func() { a.describePackage(shown, reg) })
		}),
	}
}

// shownPackage is a package as it is on disk now.
type shownPackage struct {
	registry.Package
	Broken  bool   `json:"broken"`
	Problem string `json:"problem,omitempty"`

	header *headerfile.Headerfile
	err    error
}

func inspect(p registry.Package) shownPackage {
	h, err := p.Load()
	if err != nil {
		return shownPackage{Package: p, Broken: true, Problem: err.Error(), err: err}
	}
	p.Version, p.Desc = h.Version, h.Desc
	return shownPackage{Package: p, header: h}
}

func (a *app) listPackages(c *cli.Context, reg *registry.Registry) error {
	packages, err := reg.List(c.Context)
	if err != nil {
		return err
	}
	shown, rows := make([]shownPackage, len(packages)), make([][]string, len(packages))
	for i, p := range packages {
		s := inspect(p)
		shown[i], rows[i] = s, []string{s.Name, s.Version, string(s.Source), shorten(s.Desc)}
		if s.Broken {
			rows[i][3] = "(broken; see `gce pkg show " + s.Name + "`)"
		}
	}
	return a.result(c, shown, func() {
		if len(rows) == 0 {
			a.note("there are no packages yet")
			a.hint("get one with `gce pkg install` or `gce pkg add`, or make one with `gce pkg new NAME --lang python`")
			return
		}
		a.Out.Table([]string{"NAME", "VERSION", "SOURCE", "DESCRIPTION"}, rows)
	})
}

func (a *app) describePackage(s shownPackage, reg *registry.Registry) {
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
	add("folder", s.Dir)
	add("data", reg.DataDir(s.Name))
	add("problem", s.Problem)
	a.Out.Table(nil, rows)
	a.hint(fault.Hint(s.err))
}

// shorten keeps a description to a length that suits a table.
func shorten(text string) string {
	const longest = 80
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return text
}
