package operation

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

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
