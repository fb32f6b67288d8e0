package operation

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/nested"
)

// newInnerRig returns a rig whose Engine runs within the operation that answers at callback.
func newInnerRig(t *testing.T, callback nested.Callback) *rig {
	t.Helper()
	r := newRig(t, "sleep 60")
	caller := &nested.Caller{Name: "outer", DataDir: r.file("data"), Callback: callback}
	r.engine = New(r.home(), Options{Caller: caller})
	return r
}

func postStatus(t *testing.T, port int, oid, body string) int {
	t.Helper()
	return postTo(t, port, CallbackPath, oid, body)
}

func postTo(t *testing.T, port int, path, oid, body string) int {
	t.Helper()
	url := fmt.Sprintf("http://127.0.0.1:%d%s", port, path)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	require.NoError(t, err)
	req.Header.Set("oid", oid)
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	return resp.StatusCode
}

func TestRelayCarriesResponsesUntilItsEngineCloses(t *testing.T) {
	t.Parallel()
	const answer = `{"ack": true, "hasData": false, "message": "relayed"}`
	outer := newRig(t, "sleep 60").startCallback(Request{OID: "outer"})
	inner := newInnerRig(t, nested.Callback{Port: outer.port, OID: "outer"})
	op := inner.startCallback(Request{OID: "inner"})
	require.Equal(t, outer.port, op.port)

	assert.Equal(t, http.StatusOK, postTo(t, op.port, ProgressPath, "inner", `{"message": "half"}`))
	assert.Equal(t, &Progress{Message: "half"}, op.Result().Progress)
	assert.Nil(t, outer.Result().Progress)

	assert.Equal(t, http.StatusBadRequest, postStatus(t, op.port, "inner", "{}"))
	assert.Contains(t, op.WaitReason(), "ack is missing")
	assert.Equal(t, http.StatusRequestEntityTooLarge, postStatus(t, op.port, "inner", strings.Repeat(" ", MaxResponseSize+1)))
	assert.Equal(t, http.StatusOK, postStatus(t, op.port, "INNER", answer))
	assert.Equal(t, "relayed", inner.result(op).Response.Text())
	assert.Equal(t, http.StatusConflict, postStatus(t, op.port, "inner", answer))
	assert.Equal(t, Running, outer.Result().Status)

	require.NoError(t, op.Stop())
	inner.engine.Close()
	assert.Eventually(t, func() bool { return postStatus(t, op.port, "inner", answer) == http.StatusNotFound }, waitLimit, poll)
}

func TestRelayIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, "sleep 60")
	outer := r.startCallback(Request{OID: "outer"})
	r.startCallback(Request{OID: "other"})
	own := nested.Callback{Port: outer.port, OID: "outer"}
	engine := newInnerRig(t, own).engine
	require.NoError(t, engine.openRelay(own, "taken"))

	assert.ErrorContains(t, engine.openRelay(nested.Callback{Port: outer.port, OID: "wrong"}, "new"), `"oid" is "wrong"`)
	assert.ErrorContains(t, engine.openRelay(own, "other"), "in use")
	assert.ErrorContains(t, engine.openRelay(own, "TAKEN"), "in use")
	assert.ErrorContains(t, engine.openRelay(own, strings.Repeat("x", maxRelayedOID+1)), "must be the OID")
}

func TestRelaysAreLimitedForEachOperation(t *testing.T) {
	t.Parallel()
	var open relays
	owner := &Operation{}
	for i := range maxRelays {
		require.NoError(t, open.add(fmt.Sprint(i), &relay{owner: owner}))
	}
	require.ErrorIs(t, open.add("more", &relay{owner: owner}), errTooManyRelays)
	require.NoError(t, open.add("more", &relay{owner: &Operation{}}))
}
