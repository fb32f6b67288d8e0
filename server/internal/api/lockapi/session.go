package lockapi

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/socket"
)

const (
	eventName        = "operationStatus"
	maxSubscriptions = 16 // of one socket
)

// event is the parameters of operationStatus.
type event struct {
	Handle    string `json:"handle"`
	Operation string `json:"operation"`
	subject
	Status  string `json:"status"`
	Details string `json:"details"`
}

// A session is an open socket. The table's lock guards it.
type session struct {
	conn        *socket.Conn
	prefixes    []string // of its subscriptions
	awaitsReady bool     // it was opened while the service recovered, and has not heard that this is over
}

func (s *session) send(e event) {
	for _, prefix := range s.prefixes {
		frame, _ := jsonrpc.Notification(strings.TrimPrefix(prefix+"."+eventName, "."), e) // strings always encode
		s.conn.Send(frame)
	}
}

type sessionTable struct {
	mu   sync.Mutex
	open []*session
}

func (t *sessionTable) locked(do func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	do()
}

func (t *sessionTable) publish(e event) {
	t.locked(func() {
		for _, s := range t.open {
			s.send(e)
		}
	})
}

func (a *api) socket(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	options := socket.Options{Subprotocols: []string{"notification"}, ReadLimit: jsonrpc.MaxMessageSize}
	s, table := &session{awaitsReady: !a.isReady()}, &a.sessions
	return socket.Serve(a.Service, w, r, caller, options, func(ctx context.Context, conn *socket.Conn) {
		s.conn = conn
		table.locked(func() { table.open = append(table.open, s) })
		defer table.locked(func() { table.open = slices.DeleteFunc(table.open, func(other *session) bool { return other == s }) })

		for frame := range conn.Frames(ctx) {
			x := &exchange{caller: caller, session: s, replied: make(chan struct{})}
			if reply := a.handler(x).Answer(ctx, frame); reply != nil {
				conn.Send(reply)
			}
			close(x.replied)
			table.locked(func() { a.tellReady(s) })
		}
		if a.Life.Err() != nil {
			a.operations.wait() // for their last events
		}
	})
}

func (a *api) announceReady() {
	select {
	case <-a.Life.Done():
	case <-a.Ready:
		a.sessions.locked(func() {
			for _, s := range a.sessions.open {
				a.tellReady(s)
			}
		})
	}
}

// tellReady sends the event that code 1004 promises, also to a client that subscribes too late for it.
func (a *api) tellReady(s *session) {
	if s.awaitsReady && len(s.prefixes) > 0 && a.isReady() {
		s.awaitsReady = false
		s.send(event{Operation: "Initializing", Status: statusSuccess})
	}
}

type subscription struct {
	Event  string `json:"event"`
	Prefix string `json:"id"`
}

func (p subscription) check(x *exchange) error {
	switch {
	case x.session == nil:
		return invalid("events need a websocket").WithHint("open one to /jsonrpc, or poll with getProgress")
	case p.Event != eventName:
		return invalid("event: must be %q", eventName)
	case len(p.Prefix) > maxText:
		return checkText("id", p.Prefix)
	}
	return nil
}

func (a *api) register(_ context.Context, x *exchange, p subscription) (any, error) {
	if err := p.check(x); err != nil {
		return nil, err
	}
	a.sessions.mu.Lock()
	defer a.sessions.mu.Unlock()
	switch s := x.session; {
	case slices.Contains(s.prefixes, p.Prefix):
	case len(s.prefixes) == maxSubscriptions:
		return nil, invalid("a socket may have %d subscriptions", maxSubscriptions)
	default:
		s.prefixes = append(s.prefixes, p.Prefix)
	}
	return 0, nil
}

func (a *api) unregister(_ context.Context, x *exchange, p subscription) (any, error) {
	if err := p.check(x); err != nil {
		return nil, err
	}
	a.sessions.mu.Lock()
	defer a.sessions.mu.Unlock()
	i := slices.Index(x.session.prefixes, p.Prefix)
	if i < 0 {
		return nil, invalid("id: this socket has no subscription as %q", p.Prefix)
	}
	x.session.prefixes = slices.Delete(x.session.prefixes, i, i+1)
	return 0, nil
}
