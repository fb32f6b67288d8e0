package live

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/gcetest"
	"github.com/gce-pkg/gce/internal/home"
	"github.com/gce-pkg/gce/internal/keys"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/state"
)

func TestAnActionOnAnAppIsForAdminsAndGoesToTheHook(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	reg, err := registry.Open(t.Context(), dir)
	require.NoError(t, err)
	defer reg.Close()
	app := registry.Package{Name: "notes", Version: "1.0.0", Source: registry.FromFolder, Explicit: true, Headerfile: []byte("{}"),
		Dir: gcetest.Package(t, t.TempDir(), "notes", map[string]any{"app": struct{}{}})}
	require.NoError(t, reg.Commit(t.Context(), registry.Change{Edits: []registry.Edit{{New: &app}}}))
	r := runner.New(reg, runner.Options{})
	defer r.Close()

	s := &service.Service{Registry: reg, Runner: r, Operations: operations.New(r, 0), Supervisor: &access.Supervisor{}, Life: t.Context(), Go: func(do func()) { do() }}
	s.State = state.New(state.Sources{Registry: reg, Runner: r, Operations: s.Operations, Logger: slog.New(slog.DiscardHandler)})
	var admin string
	s.Gate, admin = access.NewGate(home.Dir(dir), time.Hour)
	_, operator, err := keys.Add(home.Dir(dir), "operator", keys.Run)
	require.NoError(t, err)
	a := &api{Service: s}
	a.methods = a.methodTable()
	act := func(key, status string) (any, error) {
		return a.dispatch(t.Context(), "action", call{secret: key, params: []byte(`{"i":"NOTES","v":` + status + `}`)})
	}

	_, err = act(admin, "1")
	require.ErrorIs(t, err, errUnsupported)
	s.SetEnabled = func(_ context.Context, name string, enabled bool) error {
		if enabled {
			return nil
		}
		return errors.New(name + " will not stop")
	}
	_, err = act(operator, "0")
	require.ErrorIs(t, err, access.ErrForbidden)
	enabled, err := act(admin, "1")
	require.NoError(t, err)
	assert.Equal(t, runner.Completed, enabled.(record).Status)
	disabled, err := act(admin, "0")
	require.NoError(t, err)
	assert.Equal(t, "notes will not stop", disabled.(record).Err)
}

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
