package oplog

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
)

func TestSpoolsKeepTheStreamsApartWithoutPipes(t *testing.T) {
	// The home has no folder for pipes, so none can be made.
	log := At(home.Dir(t.TempDir()), "tool", "a")
	var stdout, stderr strings.Builder
	capture, streams, err := log.StartApart(false, &stdout, &stderr)
	require.NoError(t, err)
	require.NotNil(t, capture.spools)
	write := func(stream *os.File, text string) {
		_, err := io.WriteString(stream, text)
		require.NoError(t, err)
		log.collect() // which must leave an attended spool alone
		capture.Flush()
	}

	write(streams.Stderr, "one\n")
	write(streams.Stdout, "two\r\n")
	capture.Close(true)
	write(streams.Stdout, "three\n")
	streams.Close()

	assert.Equal(t, "two\r\n", stdout.String())
	assert.Equal(t, "one\n", stderr.String())
	assert.Equal(t, "one\ntwo\r\nthree\n", content(t, log.Path))

	require.NoError(t, RemoveAll(log.home, "tool"))
	assert.NoDirExists(t, log.home.Logs("tool"))
}
