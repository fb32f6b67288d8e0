package runner

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/filelock"
	"github.com/gce-pkg/gce/internal/process/oplog"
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
	require.NoError(t, os.WriteFile(r.logPath(op), []byte(strings.Repeat("a line\n", oplog.MaxSize/6)), 0o600))
	r.processes()
	// The Runner's own cut may have come first, and what is written before it ends can be lost.
	require.Eventually(t, func() bool { return !adopting || !filelock.Held(r.logPath(op)) }, waitLimit, poll)
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	r.output(op)

	text, err := os.ReadFile(r.logPath(op))
	require.NoError(t, err)
	assert.InDelta(t, oplog.MaxSize/2, len(text), 100)
	assert.Equal(t, oplog.CutNotice+"last\n", strings.ReplaceAll(string(text), "a line\n", ""))
}

func TestOldLogsArePruned(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	running := r.start("open", "sleep")
	r.answer(running)
	age := func(path string, hours int) {
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Duration(hours)*time.Hour)))
	}
	age(r.logPath(running), 2*oplog.KeptLogs)
	path := func(i int) string { return r.home.Log("puppet", fmt.Sprintf("%032x", i)) }
	for i := range oplog.KeptLogs + 5 {
		require.NoError(t, os.WriteFile(path(i), nil, 0o600))
		age(path(i), i+1)
	}
	require.NoError(t, os.Truncate(path(0), oplog.MaxSize)) // large enough to be sure of pruning
	oplog.At(r.home, "puppet", fmt.Sprintf("%032x", 0)).Prune()

	assert.FileExists(t, r.logPath(running))
	assert.FileExists(t, path(oplog.KeptLogs-1))
	assert.NoFileExists(t, path(oplog.KeptLogs))
	logs, err := os.ReadDir(r.home.Logs("puppet"))
	require.NoError(t, err)
	assert.Len(t, logs, oplog.KeptLogs+1)
}
