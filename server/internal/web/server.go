package web

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/admission"
)

// NewServer returns a server on which no client can hold a connection by being
// slow: each timeout covers a whole phase, however steadily its bytes trickle.
//
// A handler that waits for longer than a minute lifts its write deadline with
// http.ResponseController. A websocket has no deadline once it is accepted.
func NewServer(handler http.Handler, logger *slog.Logger) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    32 * units.KiB,
		ConnContext:       admission.ConnContext,
		ConnState:         admission.ConnState,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelError),
	}
}

// Serve answers on listener, within the limits on anonymous clients, until ctx is done.
// It then gives the requests under way shutdownTimeout to finish, and cuts off the rest.
// It speaks TLS if server has a TLSConfig.
func Serve(ctx context.Context, server *http.Server, listener net.Listener, shutdownTimeout time.Duration) error {
	if server.TLSConfig != nil {
		listener = admission.NewLimiter().WrapTLS(listener, server.TLSConfig)
	} else {
		listener = admission.NewLimiter().Wrap(listener)
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	err := server.Shutdown(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		server.ErrorLog.Printf("cut off the requests that were unfinished after %s", shutdownTimeout)
		return server.Close()
	}
	return err
}
