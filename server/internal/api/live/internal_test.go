package live

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/server/internal/state"
)

func FuzzFrames(f *testing.F) {
	for _, frame := range []string{"", `{"s":"ping"}`, `{"s":"state","g":["unit:p#","+"],"tp":"U,LV","i":["pkg/a"]}`, `{"s":"log","l":20}`, `{"s":"u","t":"#"}`, `{"s":"state","g":[1]}`} {
		f.Add([]byte(frame))
	}
	item := &state.Item{OID: "unit:pkg/a", Type: state.Unit, Group: "pkg", ID: "a"}
	f.Fuzz(func(t *testing.T, frame []byte) {
		var a api
		var sent []string
		c := &client{send: func(reply []byte) {
			var head struct{ S string }
			require.NoError(t, json.Unmarshal(reply, &head))
			sent = append(sent, head.S)
		}}
		a.hub.join(c)
		a.hub.receive(c, frame)
		a.hub.publish(func(c *client) bool { return c.items != nil && c.items.matches(item) }, func() []byte { return event("state", nil) })
		require.True(t, a.hub.receive(c, []byte(`{"s":"ping"}`)))
		require.Contains(t, []string{"pong", "pong pong", "error pong", "state pong"}, strings.Join(sent, " "))
	})
}
