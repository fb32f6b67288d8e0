package main

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/cmd/gce/internal/markdown"
	"github.com/gce-pkg/gce/docs"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/suggest"
)

func (c *commandLine) man() *command {
	var topic optionalString
	return &command{
		name:     "man",
		summary:  "Read gce's own manual",
		examples: []string{"gce man pkg", "gce man"},
		args:     []argument{optional("TOPIC", topicName, &topic)},
		run:      func(ctx context.Context) error { return c.showTopic(ctx, topic) },
	}
}

func (c *commandLine) showTopic(ctx context.Context, topic optionalString) error {
	pages, err := manualPages(c.commands())
	if err != nil {
		return err
	}
	if !topic.given {
		c.listTopics(pages)
		return nil
	}
	name := strings.ToLower(topic.value)
	if description, err := docs.OpenAPI.ReadFile(name); err == nil {
		c.Page(ctx, string(description))
		return nil
	}
	page, ok := findTopic(pages, name)
	if !ok {
		return unknownTopic(name, slices.Sorted(maps.Keys(pages)))
	}
	c.Page(ctx, markdown.Render(page, c.Out.Width()))
	return nil
}

func (c *commandLine) listTopics(pages map[string]string) {
	var rows [][]string
	for _, topic := range slices.Sorted(maps.Keys(pages)) {
		title, _, _ := strings.Cut(pages[topic], "\n")
		rows = append(rows, []string{"gce man " + topic, strings.TrimPrefix(title, "# ")})
	}
	descriptions, _ := fs.Glob(docs.OpenAPI, "openapi/*") // only a malformed pattern fails
	for _, file := range descriptions {
		rows = append(rows, []string{"gce man " + file, "Routes, in OpenAPI"})
	}
	c.Out.Table(nil, rows)
}

func unknownTopic(topic string, topics []string) error {
	err := fault.Errorf("the manual has no topic %q", topic)
	if nearest := suggest.Nearest(topic, topics); nearest != "" {
		return err.WithHint("did you mean `gce man %s`?", nearest)
	}
	return err.WithHint("`gce man` lists the topics, and `gce pkg man NAME` shows a package's manual")
}

// manualPages returns the pages by topic: the docs, and one for each group of commands.
func manualPages(root *command) (map[string]string, error) {
	files, err := fs.Glob(docs.Pages, "*.md")
	if err != nil {
		return nil, err
	}
	pages := map[string]string{}
	for _, file := range files {
		text, err := docs.Pages.ReadFile(file)
		if err != nil {
			return nil, err
		}
		pages[strings.TrimSuffix(file, ".md")] = string(text)
	}
	for _, sub := range root.visibleSubcommands() {
		if sub.isGroup() {
			pages[sub.name] = fmt.Sprintf("# Every command of %s\n%s", sub.path(), commandReference(sub))
		}
	}
	return pages, nil
}

// commandReference is the help of every command below parent, as Markdown.
func commandReference(parent *command) string {
	const width = 76 // with its indent, a page fits 80 columns
	var b strings.Builder
	for _, cmd := range parent.runnable() {
		fmt.Fprintf(&b, "\n## %s\n\n", cmd.path())
		for line := range strings.Lines(cmd.helpText(width)) {
			fmt.Fprintln(&b, strings.TrimRight("    "+line, " \n"))
		}
	}
	return b.String()
}
