package lockapi

import (
	"context"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/socket"
)

const (
	eventName        = "operationStatus"
	maxSubscriptions = 16 // of one socket
)

// The statuses of an event.
const (
	statusProgress  = "Progress"
	statusSuccess   = "Success"
	statusFailed    = "Failed"
	statusCancelled = "Cancelled"
)

// event is the parameters of operationStatus.
type event struct {
	Handle string `json:"handle"`
	Kind   string `json:"operation"`
	packageVersion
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
		method := eventName
		if prefix != "" {
			method = prefix + "." + eventName
		}
		frame, _ := jsonrpc.Notification(method, e) // strings always encode
		s.conn.Send(frame)
	}
}

// sendReady sends the event that code 1004 promises, once, to a session that has subscribed.
func (s *session) sendReady() {
	if s.awaitsReady && len(s.prefixes) > 0 {
		s.awaitsReady = false
		s.send(event{Kind: "Initializing", Status: statusSuccess})
	}
}

type sessionTable struct {
	mu   sync.Mutex
	open []*session
}

func (t *sessionTable) add(s *session) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.open = append(t.open, s)
}

func (t *sessionTable) remove(s *session) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.open = slices.DeleteFunc(t.open, func(other *session) bool { return other == s })
}

func (t *sessionTable) publish(e event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.open {
		s.send(e)
	}
}

func (t *sessionTable) sendReadyTo(s *session) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s.sendReady()
}

func (t *sessionTable) sendReadyToAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.open {
		s.sendReady()
	}
}

func (t *sessionTable) subscribe(s *session, prefix string) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if slices.Contains(s.prefixes, prefix) {
		return nil
	}
	if len(s.prefixes) == maxSubscriptions {
		return jsonrpc.Invalid("a socket may have %d subscriptions", maxSubscriptions)
	}
	s.prefixes = append(s.prefixes, prefix)
	return nil
}

func (t *sessionTable) unsubscribe(s *session, prefix string) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	i := slices.Index(s.prefixes, prefix)
	if i < 0 {
		return jsonrpc.Invalid("id: this socket has no subscription as %q", prefix)
	}
	s.prefixes = slices.Delete(s.prefixes, i, i+1)
	return nil
}

func (a *api) announceReady() {
	select {
	case <-a.Ready:
		a.sessions.sendReadyToAll()
	case <-a.Life.Done():
	}
}

type subscriptionParams struct {
	Event  string `json:"event"`
	Prefix string `json:"id"`
}

func (p subscriptionParams) check(x *exchange) error {
	if x.session == nil {
		return jsonrpc.Invalid("events need a websocket").WithHint("open one to /jsonrpc, or poll with getProgress")
	}
	if p.Event != eventName {
		return jsonrpc.Invalid("event: must be %q", eventName)
	}
	return checkOptionalText("id", p.Prefix)
}

func (a *api) register(_ context.Context, x *exchange, p subscriptionParams) (any, error) {
	if err := p.check(x); err != nil {
		return nil, err
	}
	if err := a.sessions.subscribe(x.session, p.Prefix); err != nil {
		return nil, err
	}
	return 0, nil
}

func (a *api) unregister(_ context.Context, x *exchange, p subscriptionParams) (any, error) {
	if err := p.check(x); err != nil {
		return nil, err
	}
	if err := a.sessions.unsubscribe(x.session, p.Prefix); err != nil {
		return nil, err
	}
	return 0, nil
}
