package operation

import (
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnyReaderIsAStdin(t *testing.T) {
	t.Parallel()
	r := newRig(t, `[ "$2" = ignore ] || wc -c`)
	large := strings.Repeat("x", 1<<20)
	ignore := []string{"ignore"}

	counted := r.result(r.startOrdinary(Request{Stdin: strings.NewReader(large)}))
	assert.Equal(t, "1048576", strings.TrimSpace(*counted.Stdout))

	unread := r.result(r.startOrdinary(Request{Stdin: strings.NewReader(large), Args: ignore}))
	assert.Equal(t, Completed, unread.Status)

	failing := io.MultiReader(strings.NewReader("part"), iotest.ErrReader(assert.AnError))
	failed := r.result(r.startOrdinary(Request{Stdin: failing}))
	assert.Equal(t, Terminated, failed.Status)
	require.ErrorIs(t, failed.Err, assert.AnError)
	assert.Empty(t, *failed.Stdout, "the package must not see an end of its input")

	blocked, writer := io.Pipe()
	assert.Equal(t, Completed, r.result(r.startOrdinary(Request{Stdin: blocked, Args: ignore})).Status)
	assert.Eventually(t, func() bool {
		_, err := writer.Write(nil)
		return err != nil
	}, waitLimit, poll, "the reader is closed")
}

func TestAFailedStartDoesNotKeepItsStdin(t *testing.T) {
	t.Parallel()
	r := newRig(t, "")
	require.NoError(t, os.WriteFile(r.file("tool"), []byte("#!/no/such/shell\n"), 0o700))
	document := strings.NewReader("a document")
	kept := weak.Make(document)

	op := r.startOrdinary(Request{Stdin: document})
	require.Equal(t, Failed, r.result(op).Status)
	runtime.GC()
	assert.Nil(t, kept.Value())
	runtime.KeepAlive(op)
}
