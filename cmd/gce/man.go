package main

import (
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/cmd/gce/internal/markdown"
	"github.com/gce-pkg/gce/docs"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/suggest"
)

func (a *app) man() *cli.Command {
	return &cli.Command{
		Name:      "man",
		Usage:     "Read gce's own manual",
		ArgsUsage: "[TOPIC]",
		UsageText: "gce man pkg\ngce man",
		Action: func(c *cli.Context) error {
			pages, err := manual(a.commands())
			if err != nil {
				return err
			}
			topic, topics := strings.ToLower(c.Args().First()), slices.Sorted(maps.Keys(pages))
			if page, ok := pages[topic]; ok {
				a.Page(c.Context, markdown.Render(page, a.Out.Width()))
				return nil
			}
			if c.NArg() > 0 {
				return unknownTopic(topic, topics)
			}
			var rows [][]string
			for _, topic := range topics {
				title, _, _ := strings.Cut(pages[topic], "\n")
				rows = append(rows, []string{"gce man " + topic, strings.TrimPrefix(title, "# ")})
			}
			a.Out.Table(nil, rows)
			return nil
		},
	}
}

func unknownTopic(topic string, topics []string) error {
	err := fault.Errorf("the manual has no topic %q", topic)
	if near := suggest.Nearest(topic, topics); near != "" {
		return err.WithHint("did you mean `gce man %s`?", near)
	}
	return err.WithHint("`gce man` lists the topics, and `gce pkg man NAME` shows a package's manual")
}

// manual returns the pages by topic: the docs, and one for each group of commands.
func manual(root *cli.Command) (map[string]string, error) {
	pages := map[string]string{}
	files, err := fs.Glob(docs.Pages, "*.md")
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		text, err := docs.Pages.ReadFile(file)
		if err != nil {
			return nil, err
		}
		pages[strings.TrimSuffix(file, ".md")] = string(text)
	}
	for _, sub := range root.VisibleCommands() {
		if path := root.Name + " " + sub.Name; sub.Action == nil {
			pages[sub.Name] = fmt.Sprintf("# Every command of %s\n%s", path, commandReference(sub, path))
		}
	}
	return pages, nil
}

// commandReference is the help of every command below parent, as Markdown.
func commandReference(parent *cli.Command, path string) string {
	var b strings.Builder
	for path, command := range everyCommand(parent, path) {
		fmt.Fprintf(&b, "\n## %s\n\n", path)
		for line := range strings.Lines(helpText(command, path)) {
			fmt.Fprintln(&b, strings.TrimRight("    "+line, " \n"))
		}
	}
	return b.String()
}
