package registryapi

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/web"
)

// statusClientClosedRequest is nginx's status for a request that its client cancelled. It
// keeps such requests out of the count of the server's own failures.
const statusClientClosedRequest = 499

// response is a ResponseWriter that records what the log needs to know.
type response struct {
	http.ResponseWriter
	status  int
	private bool          // it answers a read of a private registry
	caller  global.Caller // zero for a read of a public registry, which no token limits
}

// makePrivate keeps the reply out of shared caches.
func (w *response) makePrivate() {
	w.private = true
	w.Header().Add("Vary", "Authorization")
	w.Header().Add("Vary", global.TokenHeader)
}

func (w *response) WriteHeader(status int) {
	w.status = status
	if w.private && w.Header().Get("Cache-Control") != "no-store" {
		w.Header().Set("Cache-Control", "private, no-cache")
	}
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap serves http.ResponseController.
func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// observe runs a route's handler, replies with its error, and counts and logs the outcome.
func (a *api) observe(route string, handle handler) http.HandlerFunc {
	counts := &routeMetrics{route: route}
	a.routeMetrics = append(a.routeMetrics, counts)
	return func(writer http.ResponseWriter, r *http.Request) {
		start := time.Now()
		w := &response{ResponseWriter: writer, status: http.StatusOK}
		err := handle(w, r)
		if err != nil {
			writeError(w, r, err)
		}
		elapsed := time.Since(start)
		counts.add(w.status, elapsed)
		a.log(w, r, elapsed, err)
	}
}

// writeError replies with err. The text of a failure may name the database's host
// or file, so the client gets only its kind, and the log gets the rest.
func writeError(w *response, r *http.Request, err error) {
	refusals := web.Refusals{
		{Kind: global.ErrInvalid, Status: http.StatusBadRequest, Category: "bad-request"},
		{Kind: global.ErrUnauthorized, Status: http.StatusUnauthorized, Category: "unauthorized"},
		{Kind: global.ErrForbidden, Status: http.StatusForbidden, Category: "forbidden"},
		{Kind: global.ErrNotFound, Status: http.StatusNotFound, Category: "package-not-found"},
		{Kind: global.ErrConflict, Status: http.StatusConflict, Category: "conflict"},
		{Kind: global.ErrRateLimited, Status: http.StatusTooManyRequests, Category: "rate-limited"},
	}
	if refusals.Write(w, err) {
		return
	}
	switch {
	case r.Context().Err() != nil:
		w.WriteHeader(statusClientClosedRequest)
	case errors.Is(err, global.ErrNoSpace):
		web.WriteError(w, http.StatusServiceUnavailable, "unavailable",
			fault.Errorf("the registry cannot write to its database, probably because its disk is full").
				WithHint("ask its operator to free some space, and then try again"))
	case errors.Is(err, global.ErrUnavailable), errors.Is(err, context.DeadlineExceeded):
		w.Header().Set("Retry-After", "1")
		web.WriteError(w, http.StatusServiceUnavailable, "unavailable",
			fault.Errorf("the registry cannot reach its database").WithHint("try again in a moment"))
	default:
		web.WriteError(w, http.StatusInternalServerError, "server-error",
			fault.Errorf("the registry failed").WithHint("its operator will find the cause in its log"))
	}
}

// log leaves out the query and the headers, where a secret might be.
func (a *api) log(w *response, r *http.Request, elapsed time.Duration, err error) {
	level := slog.LevelDebug // a line would cost more than the read that it records
	if w.status >= http.StatusInternalServerError {
		level = slog.LevelError
	} else if r.Method == http.MethodPut || r.Method == http.MethodDelete {
		level = slog.LevelInfo
	}
	if !a.Logger.Enabled(r.Context(), level) {
		return
	}
	// Anyone can cause such a line, and a flood of them would push out the others. The metrics count them all.
	rationed := w.caller.Account == "" && !a.Logger.Enabled(r.Context(), slog.LevelDebug)
	if rationed && !a.anonymousLog.Allow() {
		return
	}
	attrs := []slog.Attr{
		slog.String("method", forLog(r.Method)),
		slog.String("path", forLog(r.URL.EscapedPath())),
		slog.Int("status", w.status),
		slog.Float64("ms", float64(elapsed.Microseconds())/1000),
		slog.String("client", web.Client(r, a.TrustedProxies).String()),
	}
	if w.caller.Account != "" {
		attrs = append(attrs, slog.String("account", w.caller.Account), slog.String("token", w.caller.TokenID))
	}
	if err != nil {
		attrs = append(attrs, slog.String("error", forLog(err.Error())))
	}
	a.Logger.LogAttrs(r.Context(), level, "request", attrs...)
}

// forLog makes a client's text short and harmless enough for the log.
func forLog(text string) string { return safetext.Line(fmt.Sprintf("%.500s", text)) }
