package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

// An offer is what may be typed next: its words, or paths that the shell lists itself.
type offer struct {
	kind  string
	words []string // each may end in a tab and a description
}

const (
	offerWords   = "words"
	offerFiles   = "files"
	offerFolders = "folders"
)

func wordsOffer(words ...string) offer { return offer{offerWords, words} }

func (a *app) complete() *cli.Command {
	return &cli.Command{
		Name:        "__complete",
		Hidden:      true,
		Usage:       "List what may follow the start of a command line",
		ArgsUsage:   passThrough,
		Description: "The scripts of `gce completion` run this. The first line is words, files or\nfolders, and the words follow.",
		UsageText:   "gce __complete --word=wor -- pkg run",
		// A flag, because PowerShell drops an empty argument.
		Flags: []cli.Flag{&cli.StringFlag{Name: "word", Usage: "complete `TEXT`, the word under the cursor"}},
		Action: func(c *cli.Context) error {
			ctx, cancel := context.WithTimeout(c.Context, 2*time.Second)
			defer cancel()
			word := c.String("word")
			next := offerAfter(ctx, a.commands(), c.Args().Slice(), word)
			lines := []string{next.kind}
			for _, candidate := range next.words {
				if strings.HasPrefix(candidate, word) {
					lines = append(lines, candidate)
				}
			}
			return a.printForProgram(strings.Join(lines, "\n") + "\n")
		},
	}
}

// offerAfter reads a command line as dispatch does, and says what may stand in the place of word.
func offerAfter(ctx context.Context, root *cli.Command, before []string, word string) offer {
	command, path, rest, err := findCommand(root, before)
	if err != nil {
		return wordsOffer()
	}
	if command.Action == nil && !strings.HasPrefix(word, "-") {
		var words []string
		for _, sub := range command.VisibleCommands() {
			words = append(words, sub.Name+"\t"+sub.Usage)
		}
		return wordsOffer(words...)
	}
	_, operands, err := sortArguments(command, path, rest)
	if err != nil { // which a flag that still lacks its value is
		return offerValue(command, path, rest[len(rest)-1])
	}
	if len(operands) > 0 && strings.HasSuffix(command.ArgsUsage, passThrough) {
		return offer{kind: offerFiles}
	}
	if !strings.HasPrefix(word, "-") || slices.Contains(rest, "--") {
		return offerOperand(ctx, path, placeholder(command, len(operands)), word)
	}
	if flag, _, ok := strings.Cut(word, "="); ok {
		values := offerValue(command, path, flag)
		for i, value := range values.words {
			values.words[i] = flag + "=" + value
		}
		return values
	}
	words := []string{"--help\tsay how to use it"}
	for _, flag := range command.VisibleFlags() {
		_, usage := flagHelp(flag.(cli.DocGenerationFlag))
		words = append(words, dashed(flag.Names()[0])+"\t"+usage)
	}
	return wordsOffer(words...)
}

// placeholder returns the word of a command's usage line that stands for its nth operand.
func placeholder(command *cli.Command, n int) string {
	words := strings.Fields(command.ArgsUsage)
	switch {
	case n < len(words):
		return strings.Trim(words[n], "[].")
	case strings.Contains(command.ArgsUsage, "..."):
		return strings.Trim(words[len(words)-1], "[].")
	}
	return ""
}
