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

// A client pings every five seconds, so it is dropped after missing three pings.
const idleTimeout = 15 * time.Second

func (a *api) socket(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	options := socket.Options{Silence: idleTimeout}
	return socket.Serve(a.Service, w, r, caller.Reader(), options, func(ctx context.Context, conn *socket.Conn) {
		c := &client{caller: caller, send: conn.Send}
		a.hub.join(c)
		defer a.hub.leave(c)
		for frame := range conn.Frames(ctx) {
			if stays := a.hub.receive(c, frame); !stays {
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
	if err := json.Unmarshal(frame, &head); err != nil {
		return true // the JavaScript client follows each frame with an empty one
	}
	switch head.Subject {
	case "bye":
		return false
	case "ping":
		c.send([]byte(`{"s":"pong"}`))
	case "state", "log", "u":
		h.changeSubscription(c, head.Subject, frame)
	}
	return true
}

func (h *hub) changeSubscription(c *client, subject string, frame []byte) {
	next, err := c.subscriptionAfter(subject, frame)
	if err != nil {
		c.send(event("error", "the subscription stays as it was: "+err.Error()))
		return
	}
	h.subscribe(c, next)
}

// subscriptionFrame is a frame with the subject "state", "log" or "u", which unsubscribes.
type subscriptionFrame struct {
	filter
	Level int    `json:"l"`
	Topic string `json:"t"` // to unsubscribe from
}

// subscriptionAfter returns the subscription as a frame would leave it.
func (c *client) subscriptionAfter(subject string, frame []byte) (subscription, error) {
	f := subscriptionFrame{Level: levelInfo}
	if err := jsonrpc.Decode(frame, &f); err != nil {
		return subscription{}, err
	}
	s := c.subscription
	switch subject {
	case "state":
		s.items = &f.filter
	case "log":
		s.logLevel = &f.Level
	default:
		return s.without(f.Topic)
	}
	return s, nil
}

func (s subscription) without(topic string) (subscription, error) {
	switch topic {
	case "state":
		s.items = nil
	case "log":
		s.logLevel = nil
	case wildcard:
		s = subscription{}
	default:
		return subscription{}, jsonrpc.Invalid(`t: must be "state", "log" or "#"`)
	}
	return s, nil
}
