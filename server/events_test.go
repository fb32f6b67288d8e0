package server

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/runner"
)

// follower reads an operation's events, and only when it is asked to.
type follower struct {
	t     *testing.T
	lines *bufio.Reader
}

func (v visitor) follow(oid string) follower {
	v.t.Helper()
	request, err := http.NewRequestWithContext(v.t.Context(), http.MethodGet, v.url+"/epkg/operations/"+oid+"/events", nil)
	require.NoError(v.t, err)
	request.Header.Set("Authorization", "Bearer "+v.secret)
	response, err := (&http.Client{Timeout: testTimeout}).Do(request)
	require.NoError(v.t, err)
	v.t.Cleanup(func() { response.Body.Close() })
	require.Equal(v.t, http.StatusOK, response.StatusCode)
	require.Equal(v.t, "text/event-stream", response.Header.Get("Content-Type"))
	return follower{t: v.t, lines: bufio.NewReader(response.Body)}
}

// next returns the next event, whose name is empty at the stream's end.
func (f follower) next() (name, data string) {
	f.t.Helper()
	for {
		line, err := f.lines.ReadString('\n')
		if err != nil {
			require.False(f.t, os.IsTimeout(err), "the stream has not ended")
			return "", ""
		}
		field, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ": ")
		if field == "event" {
			name = value
		}
		if field == "data" {
			return name, value
		}
	}
}

func (f follower) expect(name, data string) {
	f.t.Helper()
	gotName, gotData := f.next()
	require.Equal(f.t, name+" "+data, gotName+" "+gotData)
}

// done skips to the last event, and returns its operation.
func (f follower) done() (result runner.Result) {
	f.t.Helper()
	for {
		name, data := f.next()
		require.NotEmpty(f.t, name, "the stream has ended without done")
		if name == "done" {
			require.NoError(f.t, json.Unmarshal([]byte(data), &result))
			rest, err := io.ReadAll(f.lines)
			require.NoError(f.t, err)
			require.Equal(f.t, "\n", string(rest))
			return result
		}
	}
}

// post calls back in the place of an operation's package.
func (v visitor) post(path, oid, body string) {
	reply := v.with("").do(http.MethodPost, path, body, "oid", oid)
	assert.Equal(v.t, http.StatusOK, reply.status, reply.body)
}

func TestEventsBeginWithTheLatestProgressAndEndWithTheOperation(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	wait, goOn := gate(t)
	r.request(fields{"oid": "op", "wait": false}, wait, "out=a <line>", "sleep").operation(http.StatusAccepted)
	r.post(runner.ProgressPath, "op", `{"done": 1}`)
	r.post(runner.ProgressPath, "op", `{"message": "two\nlines", "done": 2, "total": 3}`)
	assert.Contains(t, r.get("/epkg/operations/op").body, `"progress":{"message":"two\nlines","done":2,"total":3}`)

	events := r.addKey(keys.Read).follow("op")
	events.expect("progress", `{"message":"two\nlines","done":2,"total":3}`)
	goOn()
	events.expect("output", `{"stream":"log","text":"a <line>\n"}`)
	r.post(runner.ProgressPath, "op", `{"done": 3}`)
	events.expect("progress", `{"done":3}`)
	r.post(runner.CallbackPath, "op", "{\"ack\": true, \"result\": {\"z\": 12345678901234567890123,\n\"a\": 1.0}}")
	const exact = `{"z":12345678901234567890123,"a":1.0}`
	assert.Equal(t, exact, string(*events.done().Response.Result))
	assert.Contains(t, r.get("/epkg/operations/op").body, `"result":`+exact)

	late := r.follow("op")
	late.expect("progress", `{"done":3}`)
	late.expect("output", `{"stream":"log","text":"a <line>\n"}`)
	assert.Equal(t, runner.Completed, late.done().Status)
	r.get("/epkg/operations/absent/events").refused(http.StatusNotFound, "operation-not-found", "absent")
	r.addKey(keys.Run).get("/epkg/operations/puppet/events").refused(http.StatusNotFound, "operation-not-found", "puppet")
}

func TestEventsEndWithTheirKeyOrTheService(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"oid": "op", "wait": false}, "sleep").operation(http.StatusAccepted)
	revoked, staying := r.addKey(keys.Read).follow("op"), r.follow("op")

	r.revoke(keys.Read)
	revoked.expect("", "")
	r.Close()
	assert.Equal(t, runner.Terminated, staying.done().Status)
}

func TestAStalledReaderOfEventsDelaysNoOne(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.request(fields{"oid": "op", "wait": false}, "flood=4", "sleep").operation(http.StatusAccepted)
	stalled, reading := r.follow("op"), r.follow("op")

	// That is far more than the buffers of a socket hold.
	padding := strings.Repeat("x", 60_000)
	const sent = 120
	for range sent {
		r.post(runner.ProgressPath, "op", `{"message": "`+padding+`"}`)
		for name := ""; name != "progress"; {
			name, _ = reading.next()
			require.NotEmpty(t, name)
		}
	}
	assert.Equal(t, "other", r.request(nil, "say=other").text())
	r.post(runner.CallbackPath, "op", `{"ack": true, "result": 1}`)
	assert.Equal(t, runner.Completed, reading.done().Status)

	// Its stream ends with done, or on a slow machine without, once it has stalled long enough to be dropped.
	reports := 0
	for name, _ := stalled.next(); name != ""; name, _ = stalled.next() {
		if name == "progress" {
			reports++
		}
	}
	assert.Less(t, reports, sent, "nothing is queued for a reader that stalls")
}
