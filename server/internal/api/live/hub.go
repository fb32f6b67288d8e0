package live

import (
	"bytes"
	"sync"

	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

// client is the far end of a socket. Its subscription changes only under the hub's lock.
type client struct {
	caller *access.Caller
	send   func(frame []byte) // never blocks
	subscription
}

// subscription is what a client has asked for. A nil part gets nothing.
type subscription struct {
	items    *filter
	logLevel *int
}

// hub is the clients that are connected. The zero value has none.
type hub struct {
	mu      sync.Mutex
	clients map[*client]struct{}
}

func (h *hub) join(c *client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.clients == nil {
		h.clients = map[*client]struct{}{}
	}
	h.clients[c] = struct{}{}
}

func (h *hub) leave(c *client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.clients, c)
}

func (h *hub) subscribe(c *client, s subscription) {
	h.mu.Lock()
	defer h.mu.Unlock()
	c.subscription = s
}

// publish sends a frame to each client that wants it. The frame is encoded once, and not at all for nobody.
func (h *hub) publish(wants func(*client) bool, encode func() []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	var frame []byte
	for c := range h.clients {
		if !wants(c) {
			continue
		}
		if frame == nil {
			frame = encode()
		}
		c.send(frame)
	}
}

func (h *hub) broadcast(frame []byte) {
	h.publish(func(*client) bool { return true }, func() []byte { return frame })
}

// event returns a frame from the service.
func event(subject string, data any) []byte {
	type envelope struct {
		Subject string `json:"s"`
		Data    any    `json:"d"`
	}
	frame, _ := web.Encode(envelope{Subject: subject, Data: data}) // data holds only texts, numbers and encoded items
	return bytes.TrimSuffix(frame, []byte("\n"))
}
