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
