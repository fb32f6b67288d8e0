package server

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestExampleClient(t *testing.T) {
	t.Parallel()
	node := gcetest.Need(t, "node")
	t.Run("pulling", func(t *testing.T) {
		t.Parallel()
		hide := filepath.Join(t.TempDir(), "hide.cjs")
		require.NoError(t, os.WriteFile(hide, []byte("delete globalThis.WebSocket"), 0o600))
		runExampleClient(t, node, "--require", hide)
	})
	t.Run("pushed", func(t *testing.T) {
		t.Parallel()
		for _, flags := range [][]string{{}, {"--experimental-websocket"}} {
			if exec.CommandContext(t.Context(), node, append(flags, "-e", "WebSocket")...).Run() == nil {
				// The client pulls once, before the run, so only a push can tell it of the timer.
				assert.Regexp(t, `lvar:op/\w+ puppet waiting\n`, runExampleClient(t, node, flags...))
				return
			}
		}
		t.Skip("this Node has no WebSocket")
	})
}

// runExampleClient follows the client from its login to the end of its key, and returns what it has printed.
func runExampleClient(t *testing.T, node string, flags ...string) string {
	r := newRig(t, Options{})
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	require.NoError(t, err)
	defer output.Close()
	printed := func() string {
		text, _ := os.ReadFile(output.Name())
		return string(text)
	}
	await := func(line string) {
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			assert.Regexp(c, "(?m)^"+regexp.QuoteMeta(line), printed())
		}, testTimeout, pollInterval)
	}
	client := exec.CommandContext(t.Context(), node, append(flags, "../examples/client/client.mjs", r.URL, "puppet", "say=hi there")...)
	client.Env, client.Stdout, client.Stderr = append(os.Environ(), "GCE_KEY="+r.addKey(keys.Run).secret), output, output
	require.NoError(t, client.Start())

	await("unit:pkg/puppet 1.0.0 idle")
	await(`completed {"ack":true,"hasData":false,"message":"hi there"}`)
	r.addPackage("words")
	await("unit:pkg/words 1.0.0 idle")
	r.revoke(keys.Run)
	await("client: ")
	require.Error(t, client.Wait())
	return printed()
}
