package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

func (a *app) manpage() *cli.Command {
	return &cli.Command{
		Name:      "manpage",
		Usage:     "Print gce(1), the page for the system's man",
		UsageText: "gce manpage > ~/.local/share/man/man1/gce.1",
		Action: func(*cli.Context) error {
			return a.printForProgram(roffPage(a.commands(), buildVersion()))
		},
	}
}

// The page has no date, so that a release is the same whenever it is built.
const roffFrame = `.TH GCE 1 "" "gce %s" "User Commands"
.nh
.ad l
.SH NAME
gce \- run, install and publish plugins in any language
.SH SYNOPSIS
.B gce
COMMAND [FLAG...] [ARG...]
.SH DESCRIPTION
A package is a folder with a Headerfile.json that says how to start it.
gce installs it from git or from a registry, runs it with your rights, prints
its answer, and keeps track of the processes that it leaves running.
.PP
Results go to stdout; notes, prompts and errors go to stderr.
.SH COMMANDS
%s.SH ENVIRONMENT
.TP
.B GCE_HOME
The folder for gce's state; by default gce in the user's data folder.
.TP
.B GCE_REGISTRY
The URL of a registry to use in place of the list.
.TP
.B GCE_TOKEN
The token for GCE_REGISTRY.
.TP
.B GCE_DB
The database of the registry that you operate.
.TP
.B NO_COLOR
Turns colour off.
.SH EXIT STATUS
0 done, 1 failed, 2 wrong usage, 124 timed out, 130 interrupted.
A package that ends without an answer gives gce pkg run its own status.
.SH SEE ALSO
.B gce man
lists the guides.
`

func roffPage(root *cli.Command, version string) string {
	var b strings.Builder
	for path, command := range everyCommand(root, root.Name) {
		fmt.Fprintf(&b, ".SS %s\n%s.\n", roffText(usageLine(command, path)), roffText(command.Usage))
		if len(command.Aliases) > 0 {
			fmt.Fprintf(&b, "Also called %s.\n", roffText(strings.Join(command.Aliases, ", ")))
		}
		if command.Description != "" {
			fmt.Fprintf(&b, ".PP\n%s\n", roffText(command.Description))
		}
		for _, flag := range command.VisibleFlags() {
			spelling, usage := flagHelp(flag.(cli.DocGenerationFlag))
			fmt.Fprintf(&b, ".TP\n.B %s\n%s\n", roffText(spelling), roffText(usage))
		}
		fmt.Fprintf(&b, ".PP\nExamples:\n.RS\n.nf\n%s\n.fi\n.RE\n", roffText(command.UsageText))
	}
	return fmt.Sprintf(roffFrame, roffText(version), b.String())
}

// roffText escapes text, so that no line reads as a request and an example can be pasted into a shell.
func roffText(text string) string {
	return strings.NewReplacer(
		`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.",
	).Replace("\n" + text)[1:]
}
