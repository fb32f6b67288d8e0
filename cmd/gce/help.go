package main

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/terminal"
)

// A command's UsageText holds its examples, one a line.
func examples(command *cli.Command) []string { return strings.Split(command.UsageText, "\n") }

// everyCommand yields the commands that can be run below parent, each with its path.
func everyCommand(parent *cli.Command, path string) iter.Seq2[string, *cli.Command] {
	return func(yield func(string, *cli.Command) bool) {
		if parent.Action != nil {
			yield(path, parent)
			return
		}
		for _, sub := range parent.VisibleCommands() {
			for path, command := range everyCommand(sub, path+" "+sub.Name) {
				if !yield(path, command) {
					return
				}
			}
		}
	}
}

func usageLine(command *cli.Command, path string) string {
	switch {
	case command.Action == nil:
		path += " COMMAND"
	case len(command.VisibleFlags()) > 0:
		path += " [FLAG...]"
	}
	return strings.TrimSpace(path + " " + command.ArgsUsage)
}

func (a *app) printHelp(to *terminal.Stream, command *cli.Command, path string) {
	to.Block(terminal.Plain, helpText(command, path))
}

func helpText(command *cli.Command, path string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	fmt.Fprintf(w, "%s.\n\nUsage: %s\n", command.Usage, usageLine(command, path))
	if len(command.Aliases) > 0 {
		fmt.Fprintf(w, "Also called: %s\n", strings.Join(command.Aliases, ", "))
	}
	if command.Description != "" {
		fmt.Fprintf(w, "\n%s\n", command.Description)
	}
	if flags := command.VisibleFlags(); len(flags) > 0 {
		fmt.Fprint(w, "\nFlags:\n")
		for _, flag := range flags {
			spelling, usage := flagHelp(flag.(cli.DocGenerationFlag))
			fmt.Fprintf(w, "  %s\t%s\n", spelling, usage)
		}
	}
	if command.Action != nil {
		fmt.Fprintf(w, "\nExamples:\n  %s\n", strings.Join(examples(command), "\n  "))
	} else {
		listCommands(w, command.VisibleCommands())
		for _, first := range everyCommand(command, path) {
			fmt.Fprintf(w, "\nExample:\n  %s\n", examples(first)[0])
			break
		}
		fmt.Fprintf(w, "\n`%s COMMAND --help` says more, and `gce man` lists the manual.\n", path)
	}
	_ = w.Flush() // a strings.Builder takes everything
	return b.String()
}

// listCommands lists commands under their headings, with one width of column for all.
func listCommands(w io.Writer, commands []*cli.Command) {
	width := 0
	for _, command := range commands {
		width = max(width, len(command.Name))
	}
	for i, command := range commands {
		if i == 0 || command.Category != commands[i-1].Category {
			fmt.Fprintf(w, "\n%s:\n", cmp.Or(command.Category, "Commands"))
		}
		fmt.Fprintf(w, "  %-*s   %s\n", width, command.Name, command.Usage)
	}
}

// flagHelp describes a flag. The word in backquotes in its usage names its value.
func flagHelp(flag cli.DocGenerationFlag) (spelling, usage string) {
	var names []string
	for _, name := range flag.Names() {
		names = append(names, dashed(name))
	}
	spelling, usage = strings.Join(names, ", "), flag.GetUsage()
	if parts := strings.Split(usage, "`"); flag.TakesValue() && len(parts) == 3 {
		spelling, usage = spelling+" "+parts[1], strings.Join(parts, "")
	}
	if value := flag.GetValue(); flag.TakesValue() && value != "" && value != "0" && value != "0s" {
		usage += " (default " + value + ")"
	}
	return spelling, usage
}
