package live

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/socket"
)

// A client pings every five seconds, so this is three that it has missed.
const silence = 15 * time.Second

func (a *api) socket(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	return socket.Serve(a.Service, w, r, caller, socket.Options{Silence: silence}, func(ctx context.Context, conn *socket.Conn) {
		c := &client{caller: caller, send: conn.Send}
		a.hub.join(c)
		defer a.hub.leave(c)
		for frame := range conn.Frames(ctx) {
			if !a.hub.receive(c, frame) {
				return
			}
		}
		if a.Life.Err() != nil {
			conn.Send(event("server", "restart"))
		}
	})
}

// receive acts on a client's frame, and reports whether the client stays.
// Frames are taken in order, so a pong tells that those before its ping are in force.
func (h *hub) receive(c *client, frame []byte) (stays bool) {
	var head struct {
		Subject string `json:"s"`
	}
	if json.Unmarshal(frame, &head) != nil {
		return true // the JavaScript client follows each frame with an empty one
	}
	switch head.Subject {
	case "bye":
		return false
	case "ping":
		c.send([]byte(`{"s":"pong"}`))
	case "state", "log", "u":
		if next, err := c.amend(head.Subject, frame); err != nil {
			c.send(event("error", "the subscription stays as it was: "+err.Error()))
		} else {
			h.subscribe(c, next)
		}
	}
	return true
}

// amend returns the subscription as a frame would leave it.
func (s subscription) amend(subject string, frame []byte) (subscription, error) {
	p := struct {
		filter
		Level  int    `json:"l"`
		Cancel string `json:"t"`
	}{Level: levelInfo}
	if err := jsonrpc.Decode(frame, &p); err != nil {
		return s, err
	}
	switch {
	case subject == "state":
		s.items = &p.filter
	case subject == "log":
		s.logLevel = &p.Level
	case p.Cancel == "state":
		s.items = nil
	case p.Cancel == "log":
		s.logLevel = nil
	case p.Cancel == everything:
		s = subscription{}
	default:
		return s, invalid(`t: must be "state", "log" or "#"`)
	}
	return s, nil
}
