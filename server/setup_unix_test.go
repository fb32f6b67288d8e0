//go:build unix

package server_test

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestAFoldersSetupEndsWithItsRequest(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t, server.Options{})
	s.AddPuppet("other", nil)
	dir := s.AddPuppet("slow", map[string]any{"format": 2, "setup": [][]string{{"sh", "-c", "echo $$ >pid; exec sleep 600"}}})

	// request starts a run, and returns once its set-up has begun.
	request := func(ctx context.Context, oid string) (hasEnded func() bool) {
		pidFile := filepath.Join(dir, "pid")
		require.NoError(t, os.RemoveAll(pidFile))
		body := strings.NewReader(`{"package": "slow", "oid": "` + oid + `"}`)
		post, err := http.NewRequestWithContext(ctx, http.MethodPost, s.URL+"/epkg/request", body)
		require.NoError(t, err)
		post.Header.Set("Authorization", "Bearer "+s.Key)
		post.Header.Set("Content-Type", "application/json")
		go func() {
			if response, err := http.DefaultClient.Do(post); err == nil {
				response.Body.Close()
			}
		}()

		var pid int
		servertest.Eventually(t, "the set-up begins", func() bool {
			text, _ := os.ReadFile(pidFile)
			pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
			return pid != 0
		})
		return func() bool { return syscall.Kill(pid, 0) != nil }
	}
	statusAfter := func(method, path string, body any) runner.Status {
		code, reply := s.Do(method, path, s.Key, body)
		require.Equal(t, http.StatusOK, code, "%s", reply)
		return servertest.Decode[runner.Result](t, reply).Status
	}

	ctx, leave := context.WithCancel(t.Context())
	hasEnded := request(ctx, "left")
	assert.Equal(t, runner.Completed, statusAfter(http.MethodPost, "/epkg/request", map[string]any{"package": "other"}))
	assert.Equal(t, runner.Running, statusAfter(http.MethodGet, "/epkg/operations/left", nil))
	leave()
	servertest.Eventually(t, "the set-up ends when its client leaves", hasEnded)

	hasEnded = request(t.Context(), "stopped")
	assert.Equal(t, runner.Terminated, statusAfter(http.MethodDelete, "/epkg/operations/stopped", nil))
	assert.True(t, hasEnded())

	hasEnded = request(t.Context(), "closed")
	s.Close()
	assert.True(t, hasEnded())
}
