//go:build unix

package runner

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
)

// addWithSetup adds a package whose set-up is a shell script. The script's $0 is a folder that it may write to.
func (r *rig) addWithSetup(name, script string) {
	r.t.Helper()
	shared := r.file("shared")
	require.NoError(r.t, os.MkdirAll(shared, 0o755))
	require.NoError(r.t, r.inventory.ChangeChoices(r.t.Context(), name, func(c registry.Choices) registry.Choices {
		c.Grants.Write = []string{shared}
		return c
	}))
	r.add(name, map[string]any{"format": 2, "setup": [][]string{{"sh", "-c", script, shared}}})
}

func TestFolderIsSetUpOnceForItsInputs(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	const script = `echo built >>"$0/builds"; date >made`
	builds := func() int {
		text, _ := os.ReadFile(r.file("shared/builds"))
		return strings.Count(string(text), "built")
	}
	r.addWithSetup("library", script)
	r.add("user", map[string]any{"dependencies": map[string]string{"library": "*"}})
	assert.Zero(t, builds(), "adding runs nothing")

	var runs sync.WaitGroup
	for range 3 {
		runs.Go(func() {
			_, err := r.Start(t.Context(), Request{Package: "user"})
			assert.NoError(t, err)
		})
	}
	runs.Wait()
	r.result(r.request(Request{Package: "library"}))
	r.result(r.request(Request{Folder: r.file("library")}))
	assert.Equal(t, 1, builds())

	r.addWithSetup("library", "echo no compiler; exit 3")
	_, err := r.Start(t.Context(), Request{Package: "library"})
	require.ErrorIs(t, err, ErrCannotRun)
	require.ErrorContains(t, err, "no compiler")

	r.addWithSetup("library", script)
	r.result(r.request(Request{Package: "library"}))
	assert.Equal(t, 2, builds(), "a failure may have left the folder half made")
}

func TestSetupCanBeEndedAndBlocksNothingElse(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.addWithSetup("slow", `echo $$ | tr -d '\n' >"$0/new"; mv "$0/new" "$0/pid"; exec sleep 600`)
	start := func(ctx context.Context, on *rig) (pid int, outcome chan error) {
		require.NoError(t, os.RemoveAll(filepath.Join(r.root, "shared", "pid")))
		outcome = make(chan error, 1)
		go func() {
			_, err := on.Start(ctx, Request{Package: "slow"})
			outcome <- err
		}()
		return r.number("shared/pid"), outcome
	}

	ctx, cancel := context.WithCancel(t.Context())
	pid, outcome := start(ctx, r)
	r.add("other", nil)
	assert.Equal(t, Completed, r.result(r.request(Request{Package: "other"})).Status)
	cancel()
	require.ErrorIs(t, <-outcome, context.Canceled)
	require.ErrorIs(t, syscall.Kill(pid, 0), syscall.ESRCH)

	closing := r.another()
	pid, outcome = start(t.Context(), closing)
	closing.Close()
	require.ErrorIs(t, syscall.Kill(pid, 0), syscall.ESRCH)
	require.ErrorIs(t, <-outcome, ErrClosed)
}
