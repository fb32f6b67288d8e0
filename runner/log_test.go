package runner

import (
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFindLog(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	_, err := r.FindLog("puppet")
	require.ErrorIs(t, err, ErrNoOperation)
	_, err = r.FindLog("..")
	require.ErrorContains(t, err, "not a valid name")

	r.answer(r.request(Request{OID: "running", Args: []string{"out=a", "open", "sleep"}}))
	r.output(r.request(Request{OID: "ended", Args: []string{"out=b"}}))
	for asked, want := range map[string]string{"Puppet": "a\n", "running": "a\n", "ENDED": "b\n"} {
		log, err := r.FindLog(asked)
		require.NoError(t, err)
		var text strings.Builder
		_, err = log.WriteTo(&text)
		require.NoError(t, err)
		assert.Equal(t, want, text.String(), asked)
	}
}

func TestFollowEndsWithTheOperation(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start("out=first", "await="+r.file("go"), "out=last")
	reader, writer := io.Pipe()
	go func() { writer.CloseWithError(op.Log().Follow(t.Context(), writer)) }()
	_, err := io.ReadFull(reader, make([]byte, len("first\n")))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	rest, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, "last\n", string(rest))
}

func TestALogIsTrimmedUnderItsWriter(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start("open", "await="+r.file("go"), "out=last")
	r.answer(op)
	require.NoError(t, os.WriteFile(op.log.path, []byte(strings.Repeat("a line\n", maxLogSize/6)), 0o600))
	r.processes()
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	r.output(op)

	text, err := os.ReadFile(op.log.path)
	require.NoError(t, err)
	assert.InDelta(t, maxLogSize/2, len(text), 100)
	assert.Equal(t, trimNotice+"last\n", strings.ReplaceAll(string(text), "a line\n", ""))
}

func TestTrimmingKeepsTheEndOfOneLongLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.log")
	require.NoError(t, os.WriteFile(path, []byte(strings.Repeat("x", maxLogSize)+"end\n"), 0o600))
	trimLog(path)
	assert.Equal(t, "xend\n", string(readEnd(path, 5)))
}

func TestOldLogsArePruned(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	running := r.start("open", "sleep")
	r.answer(running)
	age := func(path string, hours int) {
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Duration(hours)*time.Hour)))
	}
	age(running.log.path, 2*keptLogs)
	path := func(i int) string { return r.home.Log("puppet", strconv.Itoa(i)) }
	for i := range keptLogs + 5 {
		require.NoError(t, os.WriteFile(path(i), nil, 0o600))
		age(path(i), i+1)
	}
	require.NoError(t, os.Truncate(path(0), maxLogSize)) // large enough to be sure of pruning
	r.logAt(path(0)).pruneFolder()

	assert.FileExists(t, running.log.path)
	assert.FileExists(t, path(keptLogs-1))
	assert.NoFileExists(t, path(keptLogs))
	assert.Len(t, newestFirst(r.home.Logs("puppet")), keptLogs+1)
}
