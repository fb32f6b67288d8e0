package server_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/internal/web"
)

// startWithTools starts a service whose package "tools" has the commands "first" and "second".
func startWithTools(t *testing.T) *servertest.Service {
	t.Helper()
	s := servertest.Start(t, server.Options{})
	s.AddOrdinary("tools", "first", "second")
	return s
}

func requestTools(s *servertest.Service, oid, command string, steps ...string) (status int, reply []byte) {
	body := map[string]any{"package": "tools", "oid": oid, "command": command, "args": steps}
	return s.Do(http.MethodPost, "/epkg/request", s.Key, body)
}

func TestAnOrdinaryProgramsOutputIsCaptured(t *testing.T) {
	t.Parallel()
	s := startWithTools(t)
	_, reply := requestTools(s, "good", "first")
	assert.JSONEq(t, `{"oid": "good", "package": "tools", "version": "1.0.0", "status": "completed", "opened": false,
		"response": null, "exitCode": 0, "stdout": "first\n", "stderr": ""}`, string(reply))

	status, reply := requestTools(s, "bad", "second", "err=\x1b[31moops", "exit=3")
	assert.Equal(t, http.StatusOK, status)
	assert.Subset(t, servertest.Decode[map[string]any](t, reply),
		map[string]any{"status": "failed", "exitCode": 3.0, "stdout": "second\n", "stderr": "\x1b[31moops\n"})
}

func TestTheCommandIsPartOfARequest(t *testing.T) {
	t.Parallel()
	s := startWithTools(t)
	_, first := requestTools(s, "once", "first")
	_, repeated := requestTools(s, "once", "FIRST")
	assert.Equal(t, string(first), string(repeated))
	status, _ := requestTools(s, "once", "second")
	assert.Equal(t, http.StatusConflict, status)
}

func TestAWrongCommandIsRefusedWithTheList(t *testing.T) {
	t.Parallel()
	s := startWithTools(t)
	for _, command := range []string{"", "frist", "unheard-of"} {
		status, reply := requestTools(s, "wrong", command)
		assert.Equal(t, http.StatusBadRequest, status, command)
		assert.Equal(t, "set `command` to first or second", servertest.Decode[web.Problem](t, reply).Detail, command)
	}
}

func TestCapturedOutputCountsTowardWhatIsKept(t *testing.T) {
	t.Parallel()
	s := startWithTools(t)
	const keptOutput = 8 * units.MiB
	const runs = 2*runner.MaxResponseSize/keptOutput + 1
	var oids []string
	for range runs {
		_, reply := requestTools(s, "", "first", "flood=9")
		result := servertest.Decode[runner.Result](t, reply)
		require.True(t, result.Truncated)
		require.Equal(t, keptOutput, len(*result.Stdout))
		oids = append(oids, result.OID)
	}
	servertest.Eventually(t, "the oldest result is forgotten", func() bool {
		status, _ := s.Do(http.MethodGet, "/epkg/operations/"+oids[0], s.Key, nil)
		return status == http.StatusNotFound
	})
}

func TestAPackageMayHaveNoManual(t *testing.T) {
	t.Parallel()
	s := startWithTools(t)
	status, reply := s.Do(http.MethodGet, "/epkg/packages/tools/man", s.Key, nil)
	assert.Equal(t, http.StatusNotFound, status)
	assert.Equal(t, "/error/manual-not-found", servertest.Decode[web.Problem](t, reply).Type)
}
