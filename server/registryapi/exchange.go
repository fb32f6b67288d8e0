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

// statusClientLeft is nginx's status for a request that its client gave up. It
// keeps impatient clients out of the count of the server's own failures.
const statusClientLeft = 499

// exchange is a reply in the making, with what the log should say of it.
type exchange struct {
	http.ResponseWriter
	status  int
	account string
}

func (x *exchange) WriteHeader(status int) {
	x.status = status
	x.ResponseWriter.WriteHeader(status)
}

// Unwrap serves http.ResponseController.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

// observe runs a route's handler, replies with its error, and counts and logs the outcome.
func (a *api) observe(route string, handle handler) http.HandlerFunc {
	counts := &traffic{route: route}
	a.traffic = append(a.traffic, counts)
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		x := &exchange{ResponseWriter: w, status: http.StatusOK}
		err := handle(x, r)
		if err != nil {
			refuse(x, r, err)
		}
		took := time.Since(start)
		counts.add(x.status, took)
		a.log(x, r, took, err)
	}
}

// refuse replies with err. The cause of a failure may name the database's host
// or file, so it goes to the log alone.
func refuse(x *exchange, r *http.Request, err error) {
	refusals := web.Refusals{
		{Kind: global.ErrInvalid, Status: http.StatusBadRequest, Category: "bad-request"},
		{Kind: global.ErrUnauthorized, Status: http.StatusUnauthorized, Category: "unauthorized"},
		{Kind: global.ErrForbidden, Status: http.StatusForbidden, Category: "forbidden"},
		{Kind: global.ErrNotFound, Status: http.StatusNotFound, Category: "package-not-found"},
		{Kind: global.ErrConflict, Status: http.StatusConflict, Category: "conflict"},
		{Kind: global.ErrRateLimited, Status: http.StatusTooManyRequests, Category: "rate-limited"},
	}
	switch {
	case refusals.Write(x, err):
	case r.Context().Err() != nil:
		x.WriteHeader(statusClientLeft)
	case errors.Is(err, global.ErrUnavailable), errors.Is(err, context.DeadlineExceeded):
		x.Header().Set("Retry-After", "1")
		web.WriteError(x, http.StatusServiceUnavailable, "unavailable",
			fault.Errorf("the registry cannot reach its database").WithHint("try again in a moment"))
	default:
		web.WriteError(x, http.StatusInternalServerError, "server-error",
			fault.Errorf("the registry failed").WithHint("its operator will find the cause in its log"))
	}
}

// log leaves out the query and the headers, where a secret might be.
func (a *api) log(x *exchange, r *http.Request, took time.Duration, err error) {
	level := slog.LevelDebug // a line would cost more than the read that it records
	if x.status >= http.StatusInternalServerError {
		level = slog.LevelError
	} else if r.Method == http.MethodPut || r.Method == http.MethodDelete {
		level = slog.LevelInfo
	}
	if !a.Logger.Enabled(r.Context(), level) {
		return
	}
	attrs := []slog.Attr{
		slog.String("method", clip(r.Method)),
		slog.String("path", clip(r.URL.EscapedPath())),
		slog.Int("status", x.status),
		slog.Float64("ms", float64(took.Microseconds())/1000),
		slog.String("client", web.Client(r, a.TrustedProxies).String()),
	}
	if x.account != "" {
		attrs = append(attrs, slog.String("account", x.account))
	}
	if err != nil {
		attrs = append(attrs, slog.String("error", clip(err.Error())))
	}
	a.Logger.LogAttrs(r.Context(), level, "request", attrs...)
}

// clip makes a client's text short and harmless enough for the log.
func clip(text string) string { return safetext.Line(fmt.Sprintf("%.500s", text)) }
