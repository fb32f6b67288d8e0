package server

import (
	"encoding/json"
	"net/http"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner"
)

func TestARequestCarriesStdinOrInput(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	schema := fields{"type": "object", "properties": fields{"count": fields{"type": "integer"}}}
	dir := gcetest.Package(t, t.TempDir(), "typed", fields{"format": 2, "input": schema})
	_, err := install.Run(t.Context(), r.reg, install.Request{Add: []install.Spec{{Folder: dir}}}, install.Unattended{})
	require.NoError(t, err)

	assert.Equal(t, "a\x00é", r.request(fields{"oid": "once", "stdin": "a\x00é"}, "stdin").text())
	assert.Equal(t, "a\x00é", r.request(fields{"oid": "once", "stdin": "a\x00é"}, "stdin").text())
	r.request(fields{"oid": "once", "stdin": "other"}, "stdin").refused(http.StatusConflict, "conflict", "another request")

	const exact = `{"count":12345678901234567890123}`
	assert.Equal(t, exact, r.request(fields{"package": "typed", "input": json.RawMessage(exact)}, "stdin").text())
	mark := filepath.Join(t.TempDir(), "started")
	r.request(fields{"package": "typed", "oid": "bad", "input": fields{"count": "3"}}, "pid="+mark).
		refused(http.StatusBadRequest, "bad-request", "count")
	assert.Equal(t, http.StatusNotFound, r.get("/epkg/operations/bad").status)
	assert.NoFileExists(t, mark)
	r.request(fields{"stdin": "", "input": 1}).refused(http.StatusBadRequest, "bad-request", "stdin and input")
	assert.Equal(t, "text", r.request(fields{"package": "typed", "stdin": "text", "input": nil}, "stdin").text())
}

func TestTheLimitOfStdinCountsItsTextAndNotItsEscapes(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	assert.Equal(t, "ok", r.request(fields{"stdin": strings.Repeat("\x01", 8*units.MiB)}, "say=ok").text())
	r.request(fields{"stdin": strings.Repeat("x", 8*units.MiB+1)}).
		refused(http.StatusRequestEntityTooLarge, "too-large", "stdin: is over the limit of 8 MiB")
	r.request(nil, strings.Repeat("x", units.MiB)).
		refused(http.StatusRequestEntityTooLarge, "too-large", "args: is over the limit of 1 MiB")
}

// liveHeap is the whole process's, so a test that uses it cannot be parallel.
func liveHeap() int {
	runtime.GC()
	runtime.GC() // which empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestRememberedOperationsStayWithinTheirBound(t *testing.T) {
	r := newRig(t, Options{})
	document := strings.Repeat("x", 4*units.MiB)
	before := liveHeap()
	for range 3 {
		r.request(fields{"stdin": document}, "say=small").text()
		r.request(fields{"input": document}, "say=small").text()
	}
	assert.Less(t, liveHeap()-before, 6*units.MiB, "neither stdin nor input is remembered")

	for i := range 8 {
		oid := "large" + strconv.Itoa(i)
		r.request(fields{"oid": oid, "wait": false}, "sleep").operation(http.StatusAccepted)
		r.post(runner.CallbackPath, oid, `{"ack": true, "result": "`+document+`"}`)
		require.Equal(t, http.StatusOK, r.do(http.MethodDelete, "/epkg/operations/"+oid, "").status)
	}
	assert.Less(t, liveHeap()-before, 24*units.MiB)
	assert.Equal(t, http.StatusNotFound, r.get("/epkg/operations/large0").status)
	assert.Equal(t, http.StatusOK, r.get("/epkg/operations/large7").status)
	runtime.KeepAlive(document)
}

func TestAFloodOfProgressNeitherGrowsTheServiceNorStarvesCallbacks(t *testing.T) {
	r := newRig(t, Options{})
	r.request(fields{"oid": "flooding", "wait": false}, "sleep").operation(http.StatusAccepted)
	stalled := r.follow("flooding")
	report := `{"message": "` + strings.Repeat("x", 32*units.KiB) + `"}`
	before := liveHeap()

	// That makes 64 MiB of reports, and more for as long as the other runs take.
	answered := make(chan struct{})
	var flood sync.WaitGroup
	for range 8 {
		flood.Go(func() {
			for sent := 0; sent < 256 || !isClosed(answered); sent++ {
				r.post(runner.ProgressPath, "flooding", report)
			}
		})
	}
	for range 5 {
		assert.Contains(t, r.request(nil, "say=heard").body, `"message":"heard"`)
	}
	close(answered)
	flood.Wait()

	assert.Less(t, liveHeap()-before, 4*units.MiB)
	r.post(runner.CallbackPath, "flooding", `{"ack": true, "result": 1}`)
	assert.Equal(t, runner.Completed, stalled.done().Status)
}

func isClosed(channel <-chan struct{}) bool {
	select {
	case <-channel:
		return true
	default:
		return false
	}
}
