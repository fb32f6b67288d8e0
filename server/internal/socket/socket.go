// Package socket is what the service's websocket protocols share. Sending never
// blocks, so one client cannot delay another, and no socket outlasts its key or
// the service.
package socket

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

const (
	defaultReadLimit = 64 * units.KiB
	maxBacklog       = 4 * units.MiB
	writeTimeout     = 10 * time.Second
	closeGrace       = time.Second // for the last frames and the closing handshake
)

// Options adjust a socket. The zero value serves.
type Options struct {
	Subprotocols []string      // that a client may ask for
	ReadLimit    int64         // the size of a client's largest frame; 0 means 64 KiB
	Silence      time.Duration // after which a client that sends nothing is dropped; 0 for never
}

// ending is why a socket closes, as its client is told.
type ending struct {
	status websocket.StatusCode
	reason string
}

func (e ending) Error() string { return e.reason }

var (
	errFinished = ending{websocket.StatusNormalClosure, "the conversation is over"}
	errLeft     = ending{websocket.StatusNormalClosure, "the client has left"}
	errStopping = ending{websocket.StatusGoingAway, "the service is stopping"}
	errKeyEnded = ending{websocket.StatusPolicyViolation, "the key or token has ended"}
	errSilent   = ending{websocket.StatusPolicyViolation, "the client has been silent for too long"}
	errSlow     = ending{websocket.StatusPolicyViolation, "the client does not read its frames"}
)

// Conn is an open socket. It is safe for concurrent use.
type Conn struct {
	ws       *websocket.Conn
	received chan []byte
	backlog  *backlog
	end      context.CancelCauseFunc
}

// Serve upgrades a request and holds a conversation with its client. When talk
// returns, what it has sent is flushed and the socket is closed.
//
// The context ends when the client leaves or is dropped, when the caller's key
// or token ends, and when the service stops. Talk must return then, and may
// first send its last frames. An error means that nothing is written.
func Serve(s *service.Service, w http.ResponseWriter, r *http.Request, caller *access.Caller, options Options, talk func(context.Context, *Conn)) error {
	if !strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		return fault.Errorf("this route is a websocket").Kind(web.ErrBadRequest).WithHint("connect with a websocket client")
	}
	// The service has checked the origin, by rules that the library's patterns cannot express.
	ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: options.Subprotocols, InsecureSkipVerify: true})
	if err != nil {
		return nil // Accept has replied with it
	}
	ws.SetReadLimit(cmp.Or(options.ReadLimit, defaultReadLimit))

	// The HTTP server does not wait for a connection that it has handed over, so the service must.
	closed := make(chan struct{})
	defer close(closed)
	ctx, end := context.WithCancelCause(context.WithoutCancel(r.Context()))
	s.Go(func() {
		select {
		case <-s.Life.Done():
			end(errStopping)
		case <-caller.Ended():
			end(errKeyEnded)
		case <-closed:
		}
		<-closed
	})

	c := &Conn{ws: ws, received: make(chan []byte), backlog: newBacklog(), end: end}
	c.converse(ctx, options.Silence, talk)
	if why := context.Cause(ctx); errors.Is(why, errSilent) || errors.Is(why, errSlow) {
		s.Logger.Warn("dropped a websocket", "route", r.Pattern, "client", caller.Name, "reason", why)
	}
	return nil
}

func (c *Conn) converse(ctx context.Context, silence time.Duration, talk func(context.Context, *Conn)) {
	// The library cuts the connection when a read or write is cancelled, so these get a context of their own.
	wire, cut := context.WithCancel(context.WithoutCancel(ctx))
	var pumps sync.WaitGroup
	defer func() {
		c.end(errFinished)
		c.backlog.close()
		overdue := time.AfterFunc(closeGrace, cut)
		pumps.Wait()
		overdue.Stop()
		cut()
	}()
	pumps.Go(func() { c.read(ctx, wire, silence) })
	pumps.Go(func() {
		if err := c.write(wire); err != nil {
			c.end(err)
			_ = c.ws.CloseNow() // it is broken already
			return
		}
		<-ctx.Done() // an overflow closes the backlog just before it ends ctx
		why, _ := errors.AsType[ending](context.Cause(ctx))
		_ = c.ws.Close(why.status, why.reason) // it is closed, whatever the client answers
	})
	talk(ctx, c)
}

// read hands frames over until ctx ends. It reads on after that, for the client's closing frame.
func (c *Conn) read(ctx, wire context.Context, silence time.Duration) {
	for {
		frame, err := c.readFrame(wire, silence)
		if err != nil {
			c.end(errLeft)
			return
		}
		select {
		case c.received <- frame:
		case <-ctx.Done():
		}
	}
}

func (c *Conn) readFrame(wire context.Context, silence time.Duration) ([]byte, error) {
	if silence > 0 {
		defer time.AfterFunc(silence, func() { c.end(errSilent) }).Stop()
	}
	_, frame, err := c.ws.Read(wire)
	return frame, err
}

// write sends the backlog until that is closed and empty.
func (c *Conn) write(wire context.Context) error {
	for frame := range c.backlog.frames() {
		ctx, cancel := context.WithTimeout(wire, writeTimeout)
		err := c.ws.Write(ctx, websocket.MessageText, frame)
		cancel()
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return errSlow
		} else if err != nil {
			return errLeft
		}
	}
	return nil
}

// Frames yields what the client sends until ctx, which is talk's or derived
// from it, ends. Keep reading: a client's leaving shows only after its frames.
func (c *Conn) Frames(ctx context.Context) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for ctx.Err() == nil {
			select {
			case frame := <-c.received:
				if !yield(frame) {
					return
				}
			case <-ctx.Done():
			}
		}
	}
}

// Send queues a text frame, which must not change afterwards. A client that is
// too far behind is dropped instead, so none ever sees a gap.
func (c *Conn) Send(frame []byte) {
	if !c.backlog.add(frame) {
		c.end(errSlow)
	}
}

// SendJSON sends value as a frame. It fails only if value has no JSON form.
func (c *Conn) SendJSON(value any) error {
	frame, err := web.Encode(value)
	if err == nil {
		c.Send(frame)
	}
	return err
}
