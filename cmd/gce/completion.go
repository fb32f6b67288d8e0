package main

import (
	"context"
	"embed"
	"strings"
)

// The scripts know no command: they ask `gce __complete`, so an upgrade cannot make them stale.
//
//go:embed completion
var completionScripts embed.FS

func shells() []string { return []string{"bash", "zsh", "fish", "powershell"} }

func (c *commandLine) completion() *command {
	var shell string
	return &command{
		name:    "completion",
		summary: "Print the script that completes gce's commands in a shell",
		description: "SHELL is bash, zsh, fish or powershell. Put its line from the examples in its\n" +
			"start-up file; for zsh, after compinit.",
		examples: []string{
			`eval "$(gce completion bash)"`,
			`eval "$(gce completion zsh)"`,
			"gce completion fish | source",
			"gce completion powershell | Out-String | Invoke-Expression",
		},
		args: []argument{required("SHELL", shellName, &shell)},
		run:  func(context.Context) error { return c.printCompletionScript(shell) },
	}
}

func (c *commandLine) printCompletionScript(shell string) error {
	script, err := completionScripts.ReadFile("completion/gce." + shell)
	if err != nil {
		return c.usageError("there is no completion for %q", shell).
			WithHint("the shells are %s", strings.Join(shells(), ", "))
	}
	return c.printRaw(string(script))
}
