package server_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

// embeddedHomeVariable makes the test binary a program that embeds the service of that home.
const embeddedHomeVariable = "GCE_TEST_EMBEDDED_HOME"

// embed is that program. It prints its URL and key, and serves until its input ends.
func embed(home string) error {
	if ran, err := server.RunGuardian(); ran {
		return err
	}
	ctx := context.Background()
	inventory, err := registry.Open(ctx, home)
	if err != nil {
		return err
	}
	defer inventory.Close()
	service, err := server.Start(ctx, inventory, server.Options{Guardian: true})
	if err != nil {
		return err
	}
	defer service.Close()
	fmt.Println(service.URL, service.Key)
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

// startEmbedded replaces the service of s with an embedding program.
func startEmbedded(t *testing.T, s *servertest.Service, stderr io.Writer) *exec.Cmd {
	t.Helper()
	s.Close()
	self, err := os.Executable()
	require.NoError(t, err)
	program := exec.CommandContext(t.Context(), self)
	program.Env = append(os.Environ(), embeddedHomeVariable+"="+string(s.Home))
	program.Stderr = stderr
	program.WaitDelay = servertest.Timeout
	_, err = program.StdinPipe()
	require.NoError(t, err)
	stdout, err := program.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, program.Start())

	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	s.URL, s.Key, _ = strings.Cut(strings.TrimSpace(line), " ")
	return program
}

func TestGuardianEndsThePackagesOfAKilledEmbeddingProgram(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t, server.Options{})
	s.AddPuppet("puppet", nil)
	var stderr bytes.Buffer
	program := startEmbedded(t, s, &stderr)
	run := func(steps ...string) string {
		status, reply := s.Do(http.MethodPost, "/epkg/request", s.Key, map[string]any{"package": "puppet", "args": steps})
		require.Equal(t, http.StatusOK, status, "%s", reply)
		return string(reply)
	}
	assert.Contains(t, run("env=GCE_GUARDIAN_HOME"), "unset", "no package may take itself for a guardian")

	portFile := filepath.Join(t.TempDir(), "port")
	run("listen="+portFile, "open", "sleep")
	port, err := os.ReadFile(portFile)
	require.NoError(t, err)
	packageListens := func() bool {
		var dialer net.Dialer
		conn, err := dialer.DialContext(t.Context(), "tcp", "127.0.0.1:"+strings.TrimSpace(string(port)))
		if err != nil {
			return false
		}
		conn.Close()
		return true
	}
	require.True(t, packageListens())

	require.NoError(t, program.Process.Kill())
	require.Error(t, program.Wait()) // which also waits for the guardian, since that shares stderr
	assert.False(t, packageListens())
	assert.Empty(t, stderr.String())
}

func TestGuardianIsRefusedToAProgramThatCannotRunOne(t *testing.T) {
	t.Parallel()
	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	defer inventory.Close()

	_, err = server.Start(t.Context(), inventory, server.Options{Guardian: true})
	assert.ErrorContains(t, err, "has not called server.RunGuardian")
}
