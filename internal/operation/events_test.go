package operation

import (
	"context"
	"fmt"
	"iter"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const awaitGo = `until [ -e go ]; do sleep 0.01; done; `

func (r *rig) letGo() { require.NoError(r.t, os.WriteFile(r.file("go"), nil, 0o600)) }

// pull returns a function that waits for the operation's next event.
func pull(t *testing.T, op *Operation) func() Event {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), waitLimit)
	next, stop := iter.Pull(op.Events(ctx))
	t.Cleanup(cancel)
	t.Cleanup(stop)
	return func() Event {
		event, _ := next()
		return event
	}
}

func TestOnlyTheLatestProgressIsKept(t *testing.T) {
	t.Parallel()
	op := newRig(t, "sleep 60").startCallback(Request{OID: "busy"})
	report := func(body string) int { return postTo(t, op.port, ProgressPath, "busy", body) }
	next := pull(t, op)

	assert.Equal(t, http.StatusOK, report(`{}`))
	assert.Equal(t, &Progress{}, next().Progress)
	for done := range 20 { // while the reader stalls
		assert.Equal(t, http.StatusOK, report(fmt.Sprintf(`{"message": "m", "done": %d, "total": 19.5}`, done)))
	}
	for _, bad := range []string{``, `[]`, `{"done": "1"}`, `{"total": -1}`, `{"done": 1e999}`, `{"message": 1}`} {
		assert.Equal(t, http.StatusBadRequest, report(bad), bad)
	}
	assert.Equal(t, http.StatusRequestEntityTooLarge, report(strings.Repeat(" ", MaxProgressSize+1)))
	assert.Equal(t, http.StatusNotFound, postTo(t, op.port, ProgressPath, "other", `{}`))
	assert.Contains(t, op.WaitReason(), "other")

	latest := &Progress{Message: "m", Done: new(19.0), Total: new(19.5)}
	assert.Equal(t, latest, next().Progress)
	assert.Equal(t, http.StatusOK, postStatus(t, op.port, "busy", `{"result": 1}`))
	assert.Equal(t, Event{}, next(), "the events end with the operation")
	assert.Equal(t, http.StatusConflict, report(`{}`))
	assert.Equal(t, latest, op.Result().Progress)
	assert.Equal(t, []Event{{Progress: latest}}, slices.Collect(op.Events(t.Context())))
}

func TestOutputComesAsItIsWrittenInWholeCharacters(t *testing.T) {
	t.Parallel()
	for stream, ordinary := range map[string]bool{StreamStdout: true, StreamLog: false} {
		r := newRig(t, `printf 'a\342\202'; `+awaitGo+`printf '\254'; yes € | head -n 50000`)
		op := r.start(Request{}, ordinary)
		next := pull(t, op)
		assert.Equal(t, &Chunk{Stream: stream, Text: "a"}, next().Output)
		r.letGo()
		r.result(op) // although the reader stalls
		assert.True(t, strings.HasPrefix(next().Output.Text, "€€\n"))

		var late strings.Builder
		for event := range op.Events(t.Context()) {
			assert.True(t, utf8.ValidString(event.Output.Text))
			assert.LessOrEqual(t, len(event.Output.Text), maxChunkSize+utf8.UTFMax)
			late.WriteString(event.Output.Text)
		}
		assert.Equal(t, "a€"+strings.Repeat("€\n", 50000), late.String())
	}
}

func TestEventsSayWhatTheySkip(t *testing.T) {
	t.Parallel()
	for _, ordinary := range []bool{true, false} {
		r := newRig(t, `echo first; `+awaitGo+`head -c 11000000 /dev/zero`)
		op := r.start(Request{}, ordinary)
		next := pull(t, op)
		assert.Equal(t, "first\n", next().Output.Text)
		r.letGo()
		r.result(op)

		skips := 0
		for event := next(); event.Output != nil; event = next() {
			if event.Output.Skipped {
				skips++
			}
		}
		assert.Equal(t, 1, skips, "ordinary: %v", ordinary)
	}
}
