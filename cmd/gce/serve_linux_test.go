package main

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestAnAttachedServiceEndsWithItsOperationsWhenStdinCloses(t *testing.T) {
	t.Parallel()
	r := &guardRig{t: t, dir: t.TempDir()}
	r.gce("pkg", "add", gcetest.Package(t, r.file("puppet"), "puppet", nil))
	service := r.command("serve", "--attached", "--port", "0", "--json")
	stdin, err := service.StdinPipe()
	require.NoError(t, err)
	stdout, err := service.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, service.Start())
	t.Cleanup(func() { _ = service.Process.Kill() }) // it should have ended already

	var ready struct{ URL, Key string }
	require.NoError(t, json.NewDecoder(stdout).Decode(&ready))
	r.url, r.key = ready.URL, ready.Key
	_, err = stdin.Write([]byte("what a host writes does not stop it\n"))
	require.NoError(t, err)
	r.run("waiting", false, "pid="+r.file("pid"), "sleep")
	puppet := r.pid("pid")

	require.NoError(t, stdin.Close())
	r.awaitEnd(service.Process.Pid)
	require.NoError(t, service.Wait())
	assert.False(t, stillRuns(puppet))
}
