package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// Each shell runs on a terminal, and is typed at: a line, Tab, and then keys that save the line as it has become.
func TestTabCompletesInRealShells(t *testing.T) {
	t.Parallel()
	lines := [][2]string{
		{"gce regi", "gce registry"},
		{"gce pkg run --time", "gce pkg run --timeout"},
		{"gce pkg run --timeout 3s wordf", "gce pkg run --timeout 3s wordfind"},
		{"gce pkg remove ", "gce pkg remove wordfind"},
		{"gce pkg new x --lang=py", "gce pkg new x --lang=python"},
		{"gce pkg run ./my", "gce pkg run ./my-package/"},
		{"gce pkg run wordfind no", "gce pkg run wordfind notes.txt"},
		{"gce key add no", "gce key add no"},
	}
	for name, shell := range map[string]struct{ flags, load string }{
		"bash":           {"bash --norc", `eval "$(gce completion bash)"`},
		"zsh":            {"zsh -f", `bindkey -e; autoload compinit; compinit -u -D; eval "$(gce completion zsh)"`},
		"zsh from fpath": {"zsh -f", `bindkey -e; gce completion zsh >_gce; fpath=($PWD $fpath); autoload compinit; compinit -u -D`},
		"fish":           {"fish --no-config", `eval "$(gce completion fish)"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			gcetest.Need(t, strings.Fields(shell.flags)[0])
			gce, dir := gcetest.Gce(t), t.TempDir()
			gcetest.Package(t, filepath.Join(dir, "my-package"), "wordfind", nil)
			require.NoError(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o644))

			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			cmd := exec.CommandContext(ctx, gcetest.Need(t, "script"), "-qec", shell.flags, os.DevNull)
			cmd.Dir, cmd.Env = dir, []string{"HOME=" + dir, "TERM=dumb", "PATH=" + filepath.Dir(gce) + ":" + os.Getenv("PATH")}
			keyboard, err := cmd.StdinPipe() // it stays open, or script would type Ctrl-D
			require.NoError(t, err)
			keys := "gce pkg add my-package --yes </dev/null; " + shell.load + "\n"
			for _, line := range lines {
				const toStart, toEnd = "\x01", "\x05"
				keys += fmt.Sprintf("%s\t%secho '%s' >>completed\n", line[0], toStart, toEnd)
			}
			_, err = io.WriteString(keyboard, keys+"exit\n")
			require.NoError(t, err)
			screen, err := cmd.CombinedOutput()
			require.NoError(t, err, "%s", screen)

			completed, err := os.ReadFile(filepath.Join(dir, "completed"))
			require.NoError(t, err, "%s", screen)
			got := strings.Split(strings.TrimSpace(string(completed)), "\n")
			require.Len(t, got, len(lines), "%s", screen)
			for i, line := range lines {
				assert.Equal(t, strings.TrimRight(line[1], "/"), strings.TrimRight(got[i], "/ "))
			}
		})
	}
}
