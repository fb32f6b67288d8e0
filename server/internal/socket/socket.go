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
	closeTimeout     = time.Second // for the last frames and the closing handshake
)

// Options adjust a socket. The zero value is ready to use.
type Options struct {
	Subprotocols []string      // that a client may ask for
	ReadLimit    int64         // the size of a client's largest frame; 0 means 64 KiB
	Silence      time.Duration // after which a client that sends nothing is dropped; 0 for never
}

// closeReason is why a socket closes, as its client is told.
type closeReason struct {
	status websocket.StatusCode
	text   string
}

func (r closeReason) Error() string { return r.text }

var (
	errFinished = closeReason{status: websocket.StatusNormalClosure, text: "the connection is closed"}
	errLeft     = closeReason{status: websocket.StatusNormalClosure, text: "the client has disconnected"}
	errStopping = closeReason{status: websocket.StatusGoingAway, text: "the service is stopping"}
	errKeyEnded = closeReason{status: websocket.StatusPolicyViolation, text: "the key or token has expired or was revoked"}
	errIdle     = closeReason{status: websocket.StatusPolicyViolation, text: "the client has been silent for too long"}
	errSlow     = closeReason{status: websocket.StatusPolicyViolation, text: "the client does not read its frames"}
)

// Conn is an open socket. It is safe for concurrent use.
type Conn struct {
	ws       *websocket.Conn
	received chan []byte
	backlog  *backlog
	end      context.CancelCauseFunc
}

// Handler is the service's side of one socket.
type Handler func(ctx context.Context, conn *Conn)

// Serve upgrades a request and holds a conversation with its client. When handle
// returns, what it has sent is flushed and the socket is closed.
//
// The context ends when the client leaves or is dropped, when the caller's key
// or token ends, and when the service stops. The handler must return then, and may
// first send its last frames. An error means that nothing is written.
func Serve(
	s *service.Service, w http.ResponseWriter, r *http.Request, caller *access.Caller, options Options, handle Handler,
) error {
	if !strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		return fault.Errorf("this route is a websocket").Kind(web.ErrBadRequest).WithHint("connect with a websocket client")
	}
	// The service has checked the origin, by rules that the library's patterns cannot express.
	acceptOptions := &websocket.AcceptOptions{Subprotocols: options.Subprotocols, InsecureSkipVerify: true}
	ws, err := websocket.Accept(w, r, acceptOptions)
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
			return
		}
		<-closed
	})

	c := &Conn{ws: ws, received: make(chan []byte), backlog: newBacklog(), end: end}
	c.run(ctx, options.Silence, handle)
	cause := context.Cause(ctx)
	if errors.Is(cause, errIdle) || errors.Is(cause, errSlow) {
		s.Logger.Warn("dropped a websocket", "route", r.Pattern, "client", caller.Name, "reason", cause)
	}
	return nil
}

// run reads and writes in the background until handle has returned and the socket is closed.
func (c *Conn) run(ctx context.Context, idleTimeout time.Duration, handle Handler) {
	// The library cuts the connection when a read or write is cancelled, so these get a context of their own.
	ioCtx, disconnect := context.WithCancel(context.WithoutCancel(ctx))
	defer disconnect()

	var loops sync.WaitGroup
	loops.Go(func() { c.read(ctx, ioCtx, idleTimeout) })
	loops.Go(func() { c.writeAndClose(ctx, ioCtx) })
	defer func() {
		c.end(errFinished)
		c.backlog.close()
		timer := time.AfterFunc(closeTimeout, disconnect)
		loops.Wait()
		timer.Stop()
	}()
	handle(ctx, c)
}

func (c *Conn) writeAndClose(ctx, ioCtx context.Context) {
	if err := c.write(ioCtx); err != nil {
		c.end(err)
		_ = c.ws.CloseNow() // it is broken already
		return
	}
	<-ctx.Done() // an overflow closes the backlog just before it ends ctx
	reason, _ := errors.AsType[closeReason](context.Cause(ctx))
	_ = c.ws.Close(reason.status, reason.text) // it is closed, whatever the client answers
}

// read hands frames over until ctx ends. It reads on after that, for the client's closing frame.
func (c *Conn) read(ctx, ioCtx context.Context, idleTimeout time.Duration) {
	for {
		frame, err := c.readFrame(ioCtx, idleTimeout)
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

func (c *Conn) readFrame(ioCtx context.Context, idleTimeout time.Duration) ([]byte, error) {
	if idleTimeout > 0 {
		timer := time.AfterFunc(idleTimeout, func() { c.end(errIdle) })
		defer timer.Stop()
	}
	_, frame, err := c.ws.Read(ioCtx)
	return frame, err
}

// write sends the backlog until that is closed and empty.
func (c *Conn) write(ioCtx context.Context) error {
	for {
		frame, ok := c.backlog.next()
		if !ok {
			return nil
		}
		if err := c.writeFrame(ioCtx, frame); err != nil {
			return errLeft
		}
	}
}

func (c *Conn) writeFrame(ioCtx context.Context, frame []byte) error {
	ctx, disconnect := context.WithCancel(ioCtx)
	defer disconnect()
	timer := time.AfterFunc(writeTimeout, func() {
		c.end(errSlow) // first, or the read that the disconnection fails would say that the client has left
		disconnect()
	})
	defer timer.Stop()
	return c.ws.Write(ctx, websocket.MessageText, frame)
}

// Frames yields what the client sends until ctx, which is the handler's or derived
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
	queued := c.backlog.add(frame)
	if !queued {
		c.end(errSlow)
	}
}

// SendJSON sends value as a frame. It fails only if value has no JSON form.
func (c *Conn) SendJSON(value any) error {
	frame, err := web.Encode(value)
	if err != nil {
		return err
	}
	c.Send(frame)
	return nil
}
