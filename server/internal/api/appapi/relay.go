package appapi

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
)

// A relay carries one request that has been admitted to an app, and the reply back.
type relay struct {
	to       *app.Instance
	target   *url.URL
	caller   *access.Caller
	stopping <-chan struct{} // closed when the service stops
	patience time.Duration   // for the reply to begin
}

// serve returns an error only if it has written nothing.
func (x relay) serve(w http.ResponseWriter, r *http.Request) (failure error) {
	ctx, cancel := context.WithCancelCause(r.Context())
	defer cancel(nil)
	defer x.holdOpen(w, r, cancel)()
	sandbox(w.Header())
	(&httputil.ReverseProxy{
		Rewrite: x.rewrite,
		Transport: roundTripper(func(out *http.Request) (*http.Response, error) {
			defer time.AfterFunc(x.patience, func() {
				cancel(fault.Errorf("%s has not begun to reply within %s", x.to.Name, x.patience).Kind(errSilent))
			}).Stop()
			// The request's own context has a trace that would pass 1xx replies on, headers and all.
			return x.to.Transport.RoundTrip(out.WithContext(ctx))
		}),
		ModifyResponse: x.confine,
		FlushInterval:  -1,
		ErrorLog:       slog.NewLogLogger(slog.DiscardHandler, slog.LevelError), // the client sees a stream break off
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) {
			failure = cmp.Or[error](context.Cause(ctx), fault.Errorf("%s gave no usable reply: %.300s", x.to.Name, err).
				Kind(errBadReply).WithHint("`gce pkg logs %s` shows its output", x.to.Name))
		},
	}).ServeHTTP(w, r.WithContext(ctx))
	return failure
}

// holdOpen lifts the server's timeouts until release is called. In their place,
// the end of the caller's key or of the service ends the exchange.
func (x relay) holdOpen(w http.ResponseWriter, r *http.Request, end context.CancelCauseFunc) (release func()) {
	const grace = time.Second // for a last word to the client
	conn := http.NewResponseController(w)
	setDeadlines := func(read, write time.Time) { // these fail only on a connection that is gone
		_, _ = conn.SetReadDeadline(read), conn.SetWriteDeadline(write)
	}
	setDeadlines(time.Time{}, time.Time{})
	_ = conn.EnableFullDuplex() // an app may reply while the request is still arriving

	released := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		select {
		case <-released:
			setDeadlines(time.Now().Add(grace), time.Now().Add(time.Minute))
			return
		case <-x.caller.Ended():
			end(fault.Errorf("the key or token has ended").Kind(access.ErrUnauthorized).WithHint("log in again"))
		case <-x.stopping:
			end(fault.Errorf("the service is stopping").Kind(runner.ErrClosed))
		}
		setDeadlines(time.Now().Add(grace), time.Now().Add(grace)) // a client that has stalled notices no context
	})
	return func() {
		close(released)
		watcher.Wait()
		r.Body.Close() // in full duplex, what the app has left unread is the handler's to clear
	}
}

func (x relay) rewrite(r *httputil.ProxyRequest) {
	r.Out.URL, r.Out.Host, r.Out.Trailer = x.target, "", nil
	header := r.Out.Header
	remove(header, withheld)
	if !strings.EqualFold(header.Get("Upgrade"), "websocket") { // h2c would carry further requests, unchecked
		remove(header, []string{"connection", "upgrade"})
	}
	header.Set("X-Forwarded-Prefix", prefix(x.to))
	x.to.Sign(header, x.caller.Name)
}

// confine keeps a reply from reaching beyond its app. A client that follows a
// redirect takes its key along, and so would call any route of the app's choice.
func (x relay) confine(reply *http.Response) error {
	remove(reply.Header, dropped)
	location := reply.Header.Get("Location")
	if public, inside := publicAddress(x.to, x.target, location); location == "" {
		reply.Header.Del("Location") // a second one may follow it
	} else if inside {
		reply.Header.Set("Location", public)
	} else if reply.StatusCode/100 == 3 {
		return fault.Errorf("it redirects to %.200q, which is outside %s/", location, prefix(x.to))
	}
	return nil
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }
