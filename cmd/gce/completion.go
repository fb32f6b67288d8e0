package main

import (
	"embed"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

// The scripts know no command: they ask `gce __complete`, so an upgrade cannot make them stale.
//
//go:embed completion
var completionScripts embed.FS

func shells() []string { return []string{"bash", "zsh", "fish", "powershell"} }

func (a *app) completion() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "Print the script that completes gce's commands in a shell",
		ArgsUsage: "SHELL",
		Description: "SHELL is bash, zsh, fish or powershell. Put its line from the examples in its\n" +
			"start-up file; for zsh, after compinit.",
		UsageText: "eval \"$(gce completion bash)\"\neval \"$(gce completion zsh)\"\ngce completion fish | source\n" +
			"gce completion powershell | Out-String | Invoke-Expression",
		Action: func(c *cli.Context) error {
			script, err := completionScripts.ReadFile("completion/gce." + c.Args().First())
			if err != nil {
				return usageError(c.App.Name, "there is no completion for %q", c.Args().First()).
					WithHint("the shells are %s", strings.Join(shells(), ", "))
			}
			return a.printForProgram(string(script))
		},
	}
}

// printForProgram prints a text that is neither styled nor wrapped.
func (a *app) printForProgram(text string) error {
	return a.Out.Copy(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
