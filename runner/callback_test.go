package runner

import (
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func size(n int) string { return "size=" + strconv.Itoa(n) }

func TestCallbackStatuses(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for name, tc := range map[string]struct {
		steps  []string
		output string
	}{
		"accepted":        {[]string{"say=hi", "status"}, "200"},
		"by name":         {[]string{"host=localhost", "say=hi", "status"}, "200"},
		"second response": {[]string{"say=hi", "say=again", "status"}, "409"},
		"retry":           {[]string{"raw={}", "status", "say=hi", "status"}, "400\n200"},
		"too large":       {[]string{size(MaxResponseSize + 1), "status", "say=hi"}, "413"},
		"endless":         {[]string{"endless", "status", "say=hi"}, "413"},
		"unknown OID":     {[]string{"oid=other", "say=no", "status", "oid=known", "say=hi"}, "404"},
		"no OID":          {[]string{"oid=", "say=no", "status", "oid=known", "say=hi"}, "400"},
		"wrong path":      {[]string{"path=/", "say=no", "status", "path=" + CallbackPath, "say=hi"}, "404"},
	} {
		op := r.request(Request{OID: "known", Args: tc.steps})
		assert.Equal(t, "hi", r.answer(op), name)
		assert.Equal(t, tc.output, r.output(op), name)
	}
	assert.Greater(t, len(r.answer(r.start(size(MaxResponseSize)))), MaxResponseSize-100)
}

func TestCallbackOverIPv6(t *testing.T) {
	t.Parallel()
	probe, err := net.ListenTCP("tcp6", &net.TCPAddr{IP: net.IPv6loopback})
	if err != nil {
		gcetest.Missing(t, "there is no IPv6 loopback")
	}
	probe.Close()
	r := newRig(t)
	assert.Equal(t, "hi", r.answer(r.start("host=::1", "say=hi")))
}

func TestRefusalsReadNoBody(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start("sleep")
	for method, want := range map[string]int{http.MethodPost: 413, http.MethodOptions: 405} {
		request := httptest.NewRequestWithContext(t.Context(), method, CallbackPath, iotest.ErrReader(assert.AnError))
		request.ContentLength = 1 << 40
		request.Header.Set("oid", op.Result().OID)
		recorder := httptest.NewRecorder()
		r.Callback().ServeHTTP(recorder, request)
		assert.Equal(t, want, recorder.Code)
	}
	assert.Equal(t, Running, op.Result().Status)
}

func TestCallbackOnTheCallersPort(t *testing.T) {
	t.Parallel()
	server := httptest.NewUnstartedServer(nil)
	defer server.Close()
	port := server.Listener.Addr().(*net.TCPAddr).Port
	r := newRig(t).anotherWith(Options{Port: port})
	server.Config.Handler = r.Callback()
	server.Start()
	op := r.start("await="+r.file("go"), "say=hi")
	assert.Contains(t, op.WaitReason(), ":"+strconv.Itoa(port)+CallbackPath)
	require.NoError(t, os.WriteFile(r.file("go"), nil, 0o600))
	assert.Equal(t, "hi", r.answer(op))
	assert.Empty(t, r.output(op))
}

func TestARefusedResponseFailsTheRun(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	op := r.start(`raw={"ack":"yes","hasData":false}`, "reply")
	result := r.result(op)
	assert.Equal(t, Failed, result.Status)
	require.ErrorIs(t, result.Err, ErrBadResponse)
	assert.Equal(t, "the response of puppet was refused: ack must be true or false, not a string", result.Error)
	assert.JSONEq(t, `{"$type":"/error/bad-request","title":"ack must be true or false, not a string","detail":""}`, r.output(op))
}

func TestAResponseWithoutAckFailsTheRun(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	result := r.result(r.start(`raw={"ack":false,"hasData":false,"message":"no such file"}`))
	assert.Equal(t, Failed, result.Status)
	assert.Equal(t, "puppet: no such file", result.Error)
	assert.NotNil(t, result.Response)
}

func TestARequestThatMissesIsAClue(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	assert.Contains(t, fault.Hint(r.result(r.start("oid=typo", "say=hi", "exit=1")).Err), `the header "oid" is "typo"`)
}
