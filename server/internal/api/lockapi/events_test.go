package lockapi_test

import (
	"context"
	"log/slog"
	"net"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/api/lockapi"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/servertest"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/state"
)

func (f frame) code() int {
	if f.Error == nil {
		return 0
	}
	return f.Error.Code
}

func TestEveryMethodWithEveryRole(t *testing.T) {
	r := newRig(t)
	least := map[string]keys.Role{
		"register": keys.Read, "unregister": keys.Read, "getList": keys.Read, "getLockInfo": keys.Read, "getProgress": keys.Read,
		"lock": keys.Run, "unlock": keys.Run,
		"install": keys.Admin, "uninstall": keys.Admin, "cancel": keys.Admin,
	}
	require.Len(t, lockapi.Methods(), len(least))
	var admin client
	for _, role := range []keys.Role{keys.Read, keys.Run, keys.Admin} {
		key := r.NewKey(string(role), role)
		admin = r.connect(key)
		for _, method := range lockapi.Methods() {
			require.Contains(t, least, method, "say here who may call it")
			_, failure := r.Call("/jsonrpc", key, method, nil)
			for _, reply := range []frame{admin.call(method, nil), {Error: failure}} {
				assert.Equal(t, !role.Includes(least[method]), reply.code() == -32001, "%s as %s: %v", method, role, reply.Error)
			}
		}
	}

	_, failure := r.Call("/jrpc", r.Key, "supervisor_lock", fields{"l": "k"})
	require.Nil(t, failure)
	for method, role := range least {
		assert.Equal(t, role != keys.Read, admin.call(method, nil).code() == -32002, "%s during maintenance", method)
	}
}

func TestTheWaysToConnect(t *testing.T) {
	r := newRig(t)
	key := r.NewKey("reader", keys.Read)
	c := client{r.Dial("/jsonrpc?token="+key, "notification"), t}
	assert.Equal(t, "notification", c.Conn.Subprotocol())
	for _, method := range []string{"getList", "LISA.getList", "LISA.1.getList", "com.example.lisa.1.getList"} {
		assert.Equal(t, fields{"apps": []any{}}, c.call(method, nil).Result)
	}
	c.Send("{")
	assert.Equal(t, -32700, servertest.Decode[frame](t, c.Next()).code())
	r.Revoke("reader")
	frames, _ := c.Rest()
	assert.Empty(t, frames)
}

func TestEventsGoOnlyToSubscribers(t *testing.T) {
	r := newRig(t)
	subscriber, stranger, former, bare := r.subscriber(), r.connect(r.Key), r.subscriber(), r.connect(r.Key)
	assert.EqualValues(t, 0, subscriber.call("register", subscription).Result) // again, which changes nothing
	assert.EqualValues(t, 0, former.call("unregister", subscription).Result)
	assert.Equal(t, 1001, former.call("unregister", subscription).code())
	assert.Equal(t, 1001, stranger.call("register", fields{"event": "another"}).code())
	assert.Contains(t, r.refused(1001, "register", subscription), "websocket")
	require.Nil(t, bare.call("register", fields{"event": "operationStatus"}).Error)

	handle := stranger.call("uninstall", about("gone", full)).Result
	assert.Equal(t, handle, subscriber.outcome().Handle)
	assert.Equal(t, "operationStatus", servertest.Decode[frame](t, bare.Next()).Method)
	for _, c := range []client{subscriber, stranger, former} {
		c.call("getList", nil) // whose reply is the next frame
	}

	for i := range lockapi.MaxSubscriptions + 1 {
		reply := stranger.call("register", fields{"event": "operationStatus", "id": strconv.Itoa(i)})
		assert.Equal(t, i == lockapi.MaxSubscriptions, reply.Error != nil)
	}
}

func TestAReplyPrecedesItsEvents(t *testing.T) {
	c := newRig(t).subscriber()
	for range 200 {
		c.operate("Success", "uninstall", about("gone", full))
	}
}

func TestWhileTheServiceRecovers(t *testing.T) {
	t.Parallel()
	ready := make(chan struct{})
	url := serveUnready(t, ready)
	prompt, late := client{servertest.Dial(t, url), t}, client{servertest.Dial(t, url), t}
	for _, method := range lockapi.Methods() {
		if method != "register" && method != "unregister" {
			assert.Equal(t, 1004, late.call(method, about("tool 1.0.0")).code(), method)
		}
	}
	require.Nil(t, prompt.call("register", subscription).Error)

	close(ready)
	over := event{Operation: "Initializing", Status: "Success"}
	assert.Equal(t, over, prompt.event())
	require.Nil(t, late.call("register", subscription).Error)
	assert.Equal(t, over, late.event())
	assert.Nil(t, prompt.call("getList", nil).Error)
	assert.Nil(t, late.call("getList", nil).Error)
}

// serveUnready serves the protocol on a service whose recovery lasts until ready is closed.
func serveUnready(t *testing.T, ready <-chan struct{}) (url string) {
	reg, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	life, end := context.WithCancel(t.Context())
	var work sync.WaitGroup
	run, logger := runner.New(reg, runner.Options{}), slog.New(slog.DiscardHandler)
	gate, key := access.NewAuthenticator(home.Dir(reg.Home()), time.Hour)
	s := &service.Service{
		Manager: manager.New(reg, run, nil),
		Logger:  logger, Inventory: reg, Auth: gate, Supervisor: &access.Supervisor{}, Ready: ready, Life: life, Go: work.Go,
		State: state.New(state.Sources{Inventory: reg, Runner: run, Operations: operations.New(run, manager.New(reg, run, nil), 0), Logger: logger}),
	}
	listener := httptest.NewUnstartedServer(nil)
	address, _ := listener.Listener.Addr().(*net.TCPAddr)
	listener.Config.Handler = s.Handler(access.Origins{Port: address.Port}, lockapi.Routes(s))
	listener.Start()
	t.Cleanup(func() {
		end()
		work.Wait()
		listener.Close()
		run.Close()
		reg.Close()
	})
	return listener.URL + "/jsonrpc?k=" + key
}
