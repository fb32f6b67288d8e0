package server

import (
	"context"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/api/packageapi"
)

// This test is here because it needs the service's parts, to serve them with a shorter timeout.
func TestUnansweredPromptEndsItsUpdate(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	hasty := httptest.NewServer(r.core.Handler(access.Origins{}, packageapi.Routes(r.core, 20*time.Millisecond)))
	defer hasty.Close()
	ctx, cancel := context.WithTimeout(t.Context(), testTimeout)
	defer cancel()

	for range 2 { // the second is not kept out by the first
		conn, _, err := websocket.Dial(ctx, hasty.URL+"/update?remove=puppet&k="+r.Key, nil) //nolint:bodyclose // the library closes it
		require.NoError(t, err)
		var frame fields
		for _, want := range []string{"/prompt/confirmation/update/plan", "/error/prompt-timeout"} {
			require.NoError(t, wsjson.Read(ctx, conn, &frame))
			assert.Equal(t, want, frame["$type"])
		}
		assert.Equal(t, websocket.StatusNormalClosure, websocket.CloseStatus(wsjson.Read(ctx, conn, &frame)))
	}
	assert.Equal(t, "hi", r.request(nil, "say=hi").text())
}
