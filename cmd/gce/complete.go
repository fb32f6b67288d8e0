package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

// completions are what may be typed next: words, or paths that the shell lists itself.
type completions struct {
	kind  string   // as the completion scripts read it
	words []string // each may end in a tab and a description
}

func wordCompletions(words ...string) completions { return completions{kind: "words", words: words} }

func noCompletions() completions { return wordCompletions() }

func fileCompletions() completions { return completions{kind: "files"} }

func folderCompletions() completions { return completions{kind: "folders"} }

type completeOptions struct {
	before []string // the words before the cursor
	word   string
}

func (c *commandLine) complete() *command {
	var opts completeOptions
	return &command{
		name:    "__complete",
		hidden:  true,
		summary: "List what may follow the start of a command line",
		description: "The scripts of `gce completion` run this. The first line is words, files or\n" +
			"folders, and the words follow.",
		examples: []string{"gce __complete --word=wor -- pkg run"},
		args:     []argument{passThrough(&opts.before)},
		// A flag, because PowerShell drops an empty argument.
		flags: []cli.Flag{stringFlag(&opts.word, "word", "", "complete `TEXT`, the word under the cursor")},
		run:   func(ctx context.Context) error { return c.printCompletions(ctx, opts) },
	}
}

func (c *commandLine) printCompletions(ctx context.Context, opts completeOptions) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()

	found := completeWord(ctx, c.commands(), opts.before, opts.word)
	lines := []string{found.kind}
	for _, candidate := range found.words {
		if strings.HasPrefix(candidate, opts.word) {
			lines = append(lines, candidate)
		}
	}
	return c.printRaw(strings.Join(lines, "\n") + "\n")
}

// completeWord reads a command line as dispatch does, and says what may stand in the place of word.
func completeWord(ctx context.Context, root *command, before []string, word string) completions {
	cmd, rest, err := findCommand(root, before)
	if err != nil {
		return noCompletions()
	}
	startsWithDash := strings.HasPrefix(word, "-")
	if cmd.isGroup() && !startsWithDash {
		return completeSubcommand(cmd)
	}

	_, operands, err := cmd.splitArgs(rest)
	if err != nil {
		// The last word may be a flag that still lacks its value.
		return completeFlagValue(ctx, cmd, rest[len(rest)-1])
	}
	passingThrough := cmd.passesThrough() && len(operands) > 0
	flagsEnded := passingThrough || slices.Contains(rest, "--")
	if startsWithDash && !flagsEnded {
		return completeFlag(ctx, cmd, word)
	}

	arg, ok := cmd.argumentAt(len(operands))
	if !ok {
		return noCompletions()
	}
	return completeValue(ctx, arg.kind, word)
}

func completeSubcommand(cmd *command) completions {
	var words []string
	for _, sub := range cmd.visibleSubcommands() {
		words = append(words, sub.name+"\t"+sub.summary)
	}
	return wordCompletions(words...)
}

func completeFlag(ctx context.Context, cmd *command, word string) completions {
	if spelling, _, hasValue := strings.Cut(word, "="); hasValue {
		values := completeFlagValue(ctx, cmd, spelling)
		for i, value := range values.words {
			values.words[i] = spelling + "=" + value
		}
		return values
	}
	words := []string{"--help\tsay how to use it"}
	for _, flag := range cmd.flags {
		_, usage := flagHelp(flag)
		words = append(words, dashed(flag.Names()[0])+"\t"+usage)
	}
	return wordCompletions(words...)
}

// flagKinds has the flags whose values can be completed. A flag's name means the same in every command.
var flagKinds = map[string]valueKind{
	"accept": consentName, "db": filePath, "lang": languageName, "mode": modeName,
	"registry": registryName, "role": roleName,
}

func completeFlagValue(ctx context.Context, cmd *command, spelling string) completions {
	flag, err := cmd.findFlag(strings.TrimLeft(spelling, "-"))
	if err != nil || !isFlag(spelling) {
		return noCompletions()
	}
	return completeValue(ctx, flagKinds[flag.Names()[0]], "")
}
