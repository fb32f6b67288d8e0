package main

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/text/units"
)

// pathShell is a shell whose PATH gce can extend.
type pathShell struct {
	name  string
	line  func(dir string) string // appends dir to PATH, unless it is there
	setup string                  // what the user does to have that in every shell
}

func pathShells() []pathShell {
	return []pathShell{
		{name: "sh", line: posixPathLine, setup: "add `eval \"$(gce env sh)\"` to ~/.profile"},
		{name: "bash", line: posixPathLine, setup: "add `eval \"$(gce env bash)\"` to ~/.bashrc"},
		{name: "zsh", line: posixPathLine, setup: "add `eval \"$(gce env zsh)\"` to ~/.zshrc"},
		{name: "fish", line: fishPathLine, setup: "add `gce env fish | source` to ~/.config/fish/config.fish"},
		{name: "powershell", line: powershellPathLine, setup: "add `gce env powershell | Invoke-Expression` to $PROFILE"},
		{name: "cmd", line: cmdPathLine, setup: "run the line that `gce env cmd` prints"},
	}
}

func (c *commandLine) env() *command {
	var shell optionalString
	return &command{
		name:    "env",
		summary: "Print the line that puts your packages' commands on PATH",
		description: "The line appends the home's bin folder to PATH, unless it is there already.\n" +
			"SHELL is sh, bash, zsh, fish, powershell or cmd. The default is the one that $SHELL names.",
		examples: []string{`eval "$(gce env)"`, "gce env fish | source"},
		args:     []argument{optional("SHELL", pathShellName, &shell)},
		run:      func(context.Context) error { return c.printEnv(shell.value) },
	}
}

func (c *commandLine) printEnv(name string) error {
	if name == "" {
		name = userShell()
	}
	shell, isKnown := findPathShell(name)
	if !isKnown {
		return c.usageError("gce env knows %s, not %.80q", units.List(pathShellNames(), "and"), name)
	}
	h, err := home.Find("")
	if err != nil {
		return err
	}
	if strings.ContainsAny(h.Bin(), string(os.PathListSeparator)+"\n") {
		return fault.Errorf("%q cannot be on PATH, since it holds %q or a line break", h.Bin(), os.PathListSeparator).
			WithHint("set GCE_HOME to a folder with a plainer name")
	}
	return c.printRaw(shell.line(h.Bin()) + "\n")
}

func pathShellNames() []string {
	var names []string
	for _, shell := range pathShells() {
		names = append(names, shell.name)
	}
	return names
}

func findPathShell(name string) (pathShell, bool) {
	for _, shell := range pathShells() {
		if shell.name == name {
			return shell, true
		}
	}
	return pathShell{}, false
}

// userShell returns the name of the user's shell, as pathShells has it if it is one of those.
func userShell() string {
	path := os.Getenv("SHELL")
	if path == "" && runtime.GOOS == "windows" {
		return "powershell"
	}
	name := strings.TrimSuffix(filepath.Base(path), ".exe")
	switch name {
	case "bash", "zsh", "fish", "powershell", "cmd", "csh", "tcsh", "nu", "elvish", "xonsh":
		return name
	case "pwsh":
		return "powershell"
	default:
		return "sh" // most others, such as dash and ksh, read its syntax
	}
}

// needsCygpath holds where a Unix shell would split a folder's path at the colon of its drive.
// Git Bash, MSYS2 and Cygwin each have their own form for such a path, which their cygpath gives.
const needsCygpath = runtime.GOOS == "windows"

func posixPathLine(dir string) string {
	quoted := "'" + strings.ReplaceAll(dir, "'", `'\''`) + "'"
	if needsCygpath {
		quoted = `"$(cygpath -u ` + quoted + `)"`
	}
	return `case ":${PATH-}:" in *:` + quoted + `:*) ;; *) export PATH="${PATH:+$PATH:}"` + quoted + " ;; esac"
}

func fishPathLine(dir string) string {
	quoted := "'" + strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace(dir) + "'"
	if needsCygpath {
		quoted = "(cygpath -u " + quoted + ")"
	}
	return "contains -- " + quoted + " $PATH; or set --global --export PATH $PATH " + quoted
}

func powershellPathLine(dir string) string {
	// PowerShell also takes typographic quotes for quotes.
	doubleQuotes := strings.NewReplacer("'", "''", "‘", "‘‘", "’", "’’", "‚", "‚‚", "‛", "‛‛")
	quoted := "'" + doubleQuotes.Replace(dir) + "'"
	separator := "'" + string(os.PathListSeparator) + "'"
	return "if (($env:PATH -split " + separator + ") -notcontains " + quoted + ") " +
		"{ $env:PATH += " + separator + " + " + quoted + " }"
}

// cmdPathLine compares PATH with what is left of it without dir, since cmd cannot search a text.
func cmdPathLine(dir string) string {
	return `if "%PATH:` + dir + `=%"=="%PATH%" set "PATH=%PATH%;` + dir + `"`
}

// hintAtPath says how to put the folder of the links on PATH, unless it is there.
func (c *commandLine) hintAtPath(bin string) {
	if isOnPath(bin) {
		return
	}
	setup := "append it to PATH in your shell's start-up file"
	if shell, isKnown := findPathShell(userShell()); isKnown {
		setup = shell.setup
	}
	c.hint(bin + " is not on PATH; to run its commands by name, " + setup)
}

func isOnPath(dir string) bool {
	isDir := func(entry string) bool { return entry == dir || fileid.Same(entry, dir) }
	return slices.ContainsFunc(filepath.SplitList(os.Getenv("PATH")), isDir)
}
