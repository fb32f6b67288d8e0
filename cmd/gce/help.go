package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/terminal"
)

func (cmd *command) usageLine() string {
	words := []string{cmd.path()}
	if cmd.isGroup() {
		words = append(words, "COMMAND")
	}
	if len(cmd.flags) > 0 {
		words = append(words, "[FLAG...]")
	}
	for _, arg := range cmd.args {
		words = append(words, arg.usage())
	}
	return strings.Join(words, " ")
}

func printHelp(to *terminal.Stream, cmd *command) {
	to.Block(terminal.Plain, cmd.helpText())
}

func (cmd *command) helpText() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	fmt.Fprintf(w, "%s.\n\nUsage: %s\n", cmd.summary, cmd.usageLine())
	if len(cmd.aliases) > 0 {
		fmt.Fprintf(w, "Also called: %s\n", strings.Join(cmd.aliases, ", "))
	}
	if cmd.description != "" {
		fmt.Fprintf(w, "\n%s\n", cmd.description)
	}
	if len(cmd.flags) > 0 {
		fmt.Fprint(w, "\nFlags:\n")
		for _, flag := range cmd.flags {
			spelling, usage := flagHelp(flag)
			fmt.Fprintf(w, "  %s\t%s\n", spelling, usage)
		}
	}
	if cmd.isGroup() {
		listCommands(w, cmd.visibleSubcommands())
		fmt.Fprintf(w, "\nExample:\n  %s\n", cmd.runnable()[0].examples[0])
		fmt.Fprintf(w, "\n`%s COMMAND --help` says more, and `gce man` lists the manual.\n", cmd.path())
	} else {
		fmt.Fprintf(w, "\nExamples:\n  %s\n", strings.Join(cmd.examples, "\n  "))
	}
	_ = w.Flush() // writing to a strings.Builder cannot fail
	return b.String()
}

// listCommands lists commands under their headings, with one column width for all.
func listCommands(w io.Writer, commands []*command) {
	width := 0
	for _, cmd := range commands {
		width = max(width, len(cmd.name))
	}
	for i, cmd := range commands {
		if i == 0 || cmd.heading != commands[i-1].heading {
			fmt.Fprintf(w, "\n%s:\n", cmp.Or(cmd.heading, "Commands"))
		}
		fmt.Fprintf(w, "  %-*s   %s\n", width, cmd.name, cmd.summary)
	}
}

// flagHelp describes a flag. The word in backquotes in its usage names its value.
func flagHelp(flag cli.Flag) (spelling, usage string) {
	var names []string
	for _, name := range flag.Names() {
		names = append(names, dashed(name))
	}
	spelling = strings.Join(names, ", ")

	documented := flag.(cli.DocGenerationFlag)
	usage = documented.GetUsage()
	if !documented.TakesValue() {
		return spelling, usage
	}
	if parts := strings.Split(usage, "`"); len(parts) == 3 {
		spelling += " " + parts[1]
		usage = strings.Join(parts, "")
	}
	byDefault := documented.GetValue()
	isZero := byDefault == "" || byDefault == "0" || byDefault == "0s"
	if !isZero {
		usage += " (default " + byDefault + ")"
	}
	return spelling, usage
}
