package main

import (
	"cmp"
	"fmt"
	"strings"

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
	const widest = 100 // longer lines are hard to read
	to.Block(terminal.Plain, cmd.helpText(min(to.WrapWidth(), widest)))
}

// A helpPage is a command's help while it is written.
type helpPage struct {
	width int // 0 for no limit
	lines []string
}

// helpText returns the command's help, wrapped at width unless that is 0.
func (cmd *command) helpText(width int) string {
	page := &helpPage{width: width}
	page.add("", cmd.summary+".")
	page.addBlank()
	page.add("Usage: ", cmd.usageLine())
	if len(cmd.aliases) > 0 {
		page.add("Also called: ", strings.Join(cmd.aliases, ", "))
	}
	if cmd.description != "" {
		page.addParagraph(cmd.description)
	}
	if len(cmd.flags) > 0 {
		page.addFlags(cmd.flags)
	}
	if cmd.isGroup() {
		page.addCommands(cmd.visibleSubcommands())
		page.addExamples("Example", cmd.runnable()[0].examples[:1])
		page.addParagraph("`" + cmd.path() + " COMMAND --help` says more, and `gce man` lists the manual.")
	} else {
		page.addExamples("Examples", cmd.examples)
	}
	return strings.Join(page.lines, "\n") + "\n"
}

func (p *helpPage) add(lead, text string) {
	p.lines = append(p.lines, terminal.Wrap(lead, text, p.width)...)
}

func (p *helpPage) addBlank() { p.lines = append(p.lines, "") }

func (p *helpPage) addHeading(heading string) {
	p.addBlank()
	p.add("", heading+":")
}

// addParagraph keeps the text's own line ends only if there is no width to wrap at.
func (p *helpPage) addParagraph(text string) {
	if p.width > 0 {
		text = strings.ReplaceAll(text, "\n", " ")
	}
	p.addBlank()
	p.add("", text)
}

// addEntry adds a flag or a command to a list whose names take nameWidth columns.
func (p *helpPage) addEntry(name string, nameWidth int, text string) {
	p.add(fmt.Sprintf("  %-*s   ", nameWidth, name), text)
}

func (p *helpPage) addFlags(flags []cli.Flag) {
	nameWidth := 0
	for _, flag := range flags {
		spelling, _ := flagHelp(flag)
		nameWidth = max(nameWidth, len(spelling))
	}
	p.addHeading("Flags")
	for _, flag := range flags {
		spelling, usage := flagHelp(flag)
		p.addEntry(spelling, nameWidth, usage)
	}
}

// addCommands lists commands under their headings, with one column width for all.
func (p *helpPage) addCommands(commands []*command) {
	nameWidth := 0
	for _, cmd := range commands {
		nameWidth = max(nameWidth, len(cmd.name))
	}
	for i, cmd := range commands {
		if i == 0 || cmd.heading != commands[i-1].heading {
			p.addHeading(cmp.Or(cmd.heading, "Commands"))
		}
		p.addEntry(cmd.name, nameWidth, cmd.summary)
	}
}

// addExamples wraps none of them, so that each can be copied into any shell.
func (p *helpPage) addExamples(heading string, examples []string) {
	p.addHeading(heading)
	for _, example := range examples {
		p.lines = append(p.lines, "  "+example)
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
