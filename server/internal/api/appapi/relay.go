package appapi

import (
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
	timeout  time.Duration   // for the reply to begin
}

// serve returns an error only if it has written nothing.
func (x relay) serve(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithCancelCause(r.Context())
	defer cancel(nil)
	release := x.holdOpen(w, r, cancel)
	defer release()
	sandbox(w.Header())

	var failure error
	reverseProxy := &httputil.ReverseProxy{
		Rewrite: x.rewrite,
		Transport: roundTripper(func(out *http.Request) (*http.Response, error) {
			// The request's own context has a trace that would pass 1xx replies on, headers and all.
			return x.roundTrip(out.WithContext(ctx), cancel)
		}),
		ModifyResponse: x.confine,
		FlushInterval:  -1,
		ErrorLog:       slog.NewLogLogger(slog.DiscardHandler, slog.LevelError), // the client sees a stream break off
		ErrorHandler:   func(_ http.ResponseWriter, _ *http.Request, err error) { failure = x.explain(ctx, err) },
	}
	reverseProxy.ServeHTTP(w, r.WithContext(ctx))
	return failure
}

// roundTrip cancels the request if its reply does not begin in time.
func (x relay) roundTrip(r *http.Request, cancel context.CancelCauseFunc) (*http.Response, error) {
	timer := time.AfterFunc(x.timeout, func() {
		cancel(fault.Errorf("%s has not begun to reply within %s", x.to.Name, x.timeout).Kind(errReplyTimeout))
	})
	defer timer.Stop()
	return x.to.Transport.RoundTrip(r)
}

// explain blames the app for err, unless the request was cancelled.
func (x relay) explain(ctx context.Context, err error) error {
	if cause := context.Cause(ctx); cause != nil {
		return cause
	}
	return fault.Errorf("%s gave no usable reply: %.300s", x.to.Name, err).
		Kind(errBadReply).WithHint("`gce pkg logs %s` shows its output", x.to.Name)
}

// holdOpen lifts the server's timeouts until release is called. In their place,
// the end of the caller's key or of the service ends the exchange.
func (x relay) holdOpen(w http.ResponseWriter, r *http.Request, end context.CancelCauseFunc) (release func()) {
	const closeTimeout = time.Second // for sending the client an error
	conn := http.NewResponseController(w)
	setDeadlines := func(read, write time.Time) { // these fail only on a connection that is gone
		_ = conn.SetReadDeadline(read)
		_ = conn.SetWriteDeadline(write)
	}
	setDeadlines(time.Time{}, time.Time{})
	_ = conn.EnableFullDuplex() // an app may reply while the request is still arriving

	released := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		select {
		case <-released:
			setDeadlines(time.Now().Add(closeTimeout), time.Now().Add(time.Minute))
			return
		case <-x.caller.Ended():
			end(fault.Errorf("the key or token has expired or was revoked").Kind(access.ErrUnauthorized).WithHint("log in again"))
		case <-x.stopping:
			end(fault.Errorf("the service is stopping").Kind(runner.ErrClosed))
		}
		// A client that has stalled notices no context.
		setDeadlines(time.Now().Add(closeTimeout), time.Now().Add(closeTimeout))
	})
	return func() {
		close(released)
		watcher.Wait()
		r.Body.Close() // in full duplex, what the app has left unread is the handler's to clear
	}
}

func (x relay) rewrite(r *httputil.ProxyRequest) {
	r.Out.URL = x.target
	r.Out.Host = ""
	r.Out.Trailer = nil

	header := r.Out.Header
	removeHeaders(header, blockedRequestHeaders)
	if !strings.EqualFold(header.Get("Upgrade"), "websocket") { // h2c would carry further requests, unchecked
		removeHeaders(header, []string{"connection", "upgrade"})
	}
	header.Set("X-Forwarded-Prefix", prefix(x.to))
	x.to.Sign(header, x.caller.Name)
}

// confine keeps a reply from reaching beyond its app. A client that follows a
// redirect takes its key along, and so would call any route of the app's choice.
func (x relay) confine(reply *http.Response) error {
	removeHeaders(reply.Header, blockedReplyHeaders)
	location := reply.Header.Get("Location")
	if location == "" {
		reply.Header.Del("Location") // a second one may follow it
		return nil
	}
	if public, inside := publicAddress(x.to, x.target, location); inside {
		reply.Header.Set("Location", public)
		return nil
	}
	isRedirect := reply.StatusCode/100 == 3
	if isRedirect {
		return fault.Errorf("it redirects to %.200q, which is outside %s/", location, prefix(x.to))
	}
	return nil
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }
