package main

import (
	"strings"
	"testing"

	"github.com/mattn/go-shellwords"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	root := new(app).commands()
	for path, command := range everyCommand(root, root.Name) {
		t.Run(path, func(t *testing.T) {
			assert.NotEmpty(t, command.Usage)
			var shown []string
			for _, example := range examples(command) {
				start := strings.Index(example, "gce ")
				require.GreaterOrEqual(t, start, 0, "%q does not run gce", example)
				// An example may stand in $(...), and the parser stops at a pipe or a redirection.
				line, _, _ := strings.Cut(example[start:], ")")
				words, err := shellwords.Parse(line)
				require.NoError(t, err, example)
				found, foundPath, rest, err := findCommand(root, words[1:])
				require.NoError(t, err, example)
				_, operands, err := sortArguments(found, foundPath, rest)
				require.NoError(t, err, example)
				require.NoError(t, checkOperands(found, foundPath, operands), example)
				shown = append(shown, foundPath)
			}
			assert.Contains(t, shown, path)
		})
	}
}
