package main

import (
	"strings"
	"testing"

	"github.com/mattn/go-shellwords"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	root := new(commandLine).commands()
	for _, command := range root.runnable() {
		path := command.path()
		t.Run(path, func(t *testing.T) {
			assert.NotEmpty(t, command.summary)
			var shown []string
			for _, example := range command.examples {
				start := strings.Index(example, "gce ")
				require.GreaterOrEqual(t, start, 0, "%q does not run gce", example)
				// An example may stand in $(...), and the parser stops at a pipe or a redirection.
				line, _, _ := strings.Cut(example[start:], ")")
				words, err := shellwords.Parse(line)
				require.NoError(t, err, example)
				found, rest, err := findCommand(root, words[1:])
				require.NoError(t, err, example)
				_, operands, err := found.splitArgs(rest)
				require.NoError(t, err, example)
				require.NoError(t, found.storeOperands(operands), example)
				shown = append(shown, found.path())
			}
			assert.Contains(t, shown, path)
		})
	}
}

func TestEveryHelpPageWrapsAtWords(t *testing.T) {
	pages := []*command{new(commandLine).commands()}
	for i := 0; i < len(pages); i++ {
		pages = append(pages, pages[i].visibleSubcommands()...)
	}
	require.Greater(t, len(pages), 44)
	for _, page := range pages {
		for _, width := range []int{80, 60, 40} {
			text := page.helpText(width)
			assert.Equal(t, strings.Fields(page.helpText(0)), strings.Fields(text), "%s keeps its words", page.path())
			if width < 80 {
				text, _, _ = strings.Cut(text, "\nExample") // these stay whole
			}
			for line := range strings.SplitSeq(text, "\n") {
				assert.LessOrEqual(t, len([]rune(line)), width, "%s: %s", page.path(), line)
			}
		}
	}
}
