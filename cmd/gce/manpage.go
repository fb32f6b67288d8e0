package main

import (
	"context"
	"fmt"
	"strings"
)

func (c *commandLine) manpage() *command {
	return &command{
		name:     "manpage",
		summary:  "Print gce(1), the page for the system's man",
		examples: []string{"gce manpage > ~/.local/share/man/man1/gce.1"},
		run:      func(context.Context) error { return c.printRaw(roffPage(c.commands(), buildVersion())) },
	}
}

// The page has no date, so that a release is the same whenever it is built.
const roffTemplate = `.TH GCE 1 "" "gce %s" "User Commands"
.nh
.ad l
.SH NAME
gce \- run, install and publish plugins in any language
.SH SYNOPSIS
.B gce
COMMAND [FLAG...] [ARG...]
.SH DESCRIPTION
A package is a folder with a Headerfile.json that says how to start it.
gce installs it from git or from a registry, runs it with the rights that it asks for, prints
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
.B GCE_MIN_AGE
The default of \-\-min\-age, also for the service.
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

func roffPage(root *command, version string) string {
	var b strings.Builder
	for _, cmd := range root.runnable() {
		fmt.Fprintf(&b, ".SS %s\n%s.\n", roffText(cmd.usageLine()), roffText(cmd.summary))
		if len(cmd.aliases) > 0 {
			fmt.Fprintf(&b, "Also called %s.\n", roffText(strings.Join(cmd.aliases, ", ")))
		}
		if cmd.description != "" {
			fmt.Fprintf(&b, ".PP\n%s\n", roffText(cmd.description))
		}
		for _, flag := range cmd.flags {
			spelling, usage := flagHelp(flag)
			fmt.Fprintf(&b, ".TP\n.B %s\n%s\n", roffText(spelling), roffText(usage))
		}
		fmt.Fprintf(&b, ".PP\nExamples:\n.RS\n.nf\n%s\n.fi\n.RE\n", roffText(strings.Join(cmd.examples, "\n")))
	}
	return fmt.Sprintf(roffTemplate, roffText(version), b.String())
}

// roffText escapes text, so that no line reads as a request and an example can be pasted into a shell.
func roffText(text string) string {
	escaper := strings.NewReplacer(
		`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.",
	)
	// The added newline lets the rule for a line's leading dot apply to the first line too.
	return strings.TrimPrefix(escaper.Replace("\n"+text), "\n")
}
