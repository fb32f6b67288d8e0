package live_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestEventsReachEveryClient(t *testing.T) {
	r := start(t)
	f := r.listen(r.NewKey("reader", keys.Read))
	const lock = `{"o":{"u":"service","utp":null,"key_id":"service"},"l":"k","c":null}`

	r.admin("supervisor_lock", object{"l": "k", "c": nil})
	assert.JSONEq(t, `{"s":"supervisor.lock","d":`+lock+`}`, string(f.Next()))
	assert.Equal(t, servertest.Decode[object](t, []byte(lock)), r.admin("test", nil)["supervisor_lock"])
	status, _ := r.Do(http.MethodPost, "/epkg/request", r.NewKey("runner", keys.Run), object{"package": "hello"})
	assert.Equal(t, http.StatusLocked, status)
	r.admin("supervisor_message", object{"m": "back soon"})
	assert.JSONEq(t, `{"s":"supervisor.message","d":{"sender":{"u":"service","key_id":"service"},"text":"back soon"}}`, string(f.Next()))
	r.admin("supervisor_unlock", nil)
	assert.JSONEq(t, `{"s":"supervisor.unlock","d":null}`, string(f.Next()))
	r.admin("reload_clients", nil)
	assert.JSONEq(t, `{"s":"reload","d":"asap"}`, string(f.Next()))
	assert.Equal(t, invalid, r.code(r.Key, "supervisor_lock", object{"l": "x"}))

	r.Close()
	frames, closed := f.Rest()
	assert.Equal(t, []string{`{"s":"server","d":"restart"}`}, frames)
	assert.Equal(t, websocket.StatusGoingAway, closed)
}

func TestOddFrames(t *testing.T) {
	r := start(t)
	f := r.listen(r.Key)
	for _, frame := range []string{"", "{", "null", "[]", `{"s":1}`, `{"s":"unheard of"}`} {
		f.say(frame)
	}
	assert.Empty(t, f.drain())
	f.say(`{"s":"log","l":"loud"}`)
	assert.Contains(t, string(f.Next()), "l: cannot be a JSON string")
	f.Send(`{"s":"bye"}`)
	_, status := f.Rest()
	assert.Equal(t, websocket.StatusNormalClosure, status)
}

func TestTheLog(t *testing.T) {
	r := start(t)
	everything, warnings := r.listen(r.Key, `{"s":"log","l":10}`), r.listen(r.Key, `{"s":"log","l":30}`)
	r.AddPuppet("hello", nil)
	everything.await(object{"l": 20.0, "msg": "a package was added package=hello version=1.0.0"})
	r.admin("run", object{"i": "hello", "a": "say=hi", "u": "good"})
	assert.Contains(t, everything.await(object{"lvl": "info"})["msg"], "oid=good status=completed")
	r.admin("run", object{"i": "hello", "a": "out=password exit=3", "u": "bad"})
	warning := warnings.await(nil)
	assert.Contains(t, warning["msg"], "oid=bad status=failed")

	get := func(params object) []object { return must[[]object](r, r.Key, "log_get", params) }
	assert.Len(t, get(object{"t": 3600}), 3)
	for _, params := range []object{{"l": 30}, {"n": 1}, {"x": "oid=bad"}} {
		assert.Equal(t, []object{warning}, get(params), "%v", params)
	}
	assert.NotContains(t, fmt.Sprint(get(nil)), "password")
	assert.NotContains(t, fmt.Sprint(get(nil)), r.Key)
}

func TestAClientThatStopsReadingIsDroppedAndDelaysNoOne(t *testing.T) {
	r := start(t)
	stalled, lively := r.listen(r.Key), r.listen(r.Key)
	message := object{"jsonrpc": "2.0", "method": "supervisor_message", "params": object{"m": strings.Repeat("x", 16000)}}
	batch := slices.Repeat([]object{message}, 50)
	servertest.Eventually(t, "the stalled client is dropped", func() bool {
		_ = stalled.Conn.Write(t.Context(), websocket.MessageText, nil) // it is not silent; this fails once it is dropped
		r.Do(http.MethodPost, "/jrpc", r.Key, batch)
		require.Len(t, lively.drain(), len(batch))
		return len(must[[]object](r, r.Key, "log_get", object{"x": "does not read"})) > 0
	})
	stalled.Rest()
}

// fanOut returns a function that starts a run, and checks that 500 subscribers have heard of it.
func fanOut(r rig) func() {
	r.AddPuppet("hello", nil)
	r.pull(r.Key, nil)
	feeds := make([]feed, 500)
	for i := range feeds {
		feeds[i] = feed{r.Dial("/ws?k=" + r.Key), r.t}
		feeds[i].Send(`{"s":"state","tp":"unit"}`)
	}
	return func() {
		for _, f := range feeds {
			require.Empty(r.t, f.drain())
		}
		r.admin("run", object{"i": "hello", "a": "say=hi"})
		for _, status := range []string{`"status":1,`, `"status":0,`} {
			first := feeds[0].Next()
			require.Contains(r.t, string(first), status+`"status_labels"`)
			for _, f := range feeds[1:] {
				require.Equal(r.t, first, f.Next())
			}
		}
	}
}

func TestAChangeReaches500Subscribers(t *testing.T) { fanOut(start(t))() }

func BenchmarkARunWith500Subscribers(b *testing.B) {
	run := fanOut(rig{servertest.Start(b, server.Options{}), b})
	for b.Loop() {
		run()
	}
}
