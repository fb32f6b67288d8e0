package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

var updateReference = flag.Bool("update-reference", false, "write docs/commands.md anew")

func TestReferenceIsCurrent(t *testing.T) {
	const update = "`go test ./cmd/gce -run TestReferenceIsCurrent -update-reference`"
	root := new(commandLine).commands()
	want := "# Every command\n\nThis is each command's `--help`. In a clone, the page is written by\n" + update + ".\n" +
		commandReference(root)
	path := filepath.Join("..", "..", "docs", "commands.md")
	if *updateReference {
		require.NoError(t, os.WriteFile(path, []byte(want), 0o644))
	}
	got, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, want, string(got), "docs/commands.md is stale; run "+update)
}

func TestManShowsEveryCommandFlagAndExample(t *testing.T) {
	t.Parallel()
	root, page := new(commandLine).commands(), filepath.Join(t.TempDir(), "gce.1")
	require.NoError(t, os.WriteFile(page, []byte(roffPage(root, "1.2.3")), 0o644))
	var warnings strings.Builder
	man := exec.CommandContext(t.Context(), gcetest.Need(t, "man"), page)
	man.Env, man.Stderr = append(os.Environ(), "MANWIDTH=120", "MANROFFOPT=-ww", "LC_ALL=C.UTF-8"), &warnings
	output, err := man.Output()
	require.NoError(t, err, warnings.String())
	assert.Empty(t, warnings.String())

	shown := string(output)
	assert.Contains(t, shown, "gce 1.2.3")
	assert.NotContains(t, shown, "__complete")
	for _, command := range root.runnable() {
		assert.Contains(t, shown, command.usageLine())
		for _, example := range command.examples {
			assert.Contains(t, shown, example)
		}
		for _, f := range command.flags {
			assert.Contains(t, shown, dashed(f.Names()[0]))
		}
	}
}

func TestRoffTextStartsNoRequest(t *testing.T) {
	assert.Equal(t, `\&.so x`+"\n"+`\&./a \e \(aqb`, roffText(".so x\n./a \\ 'b"))
}
