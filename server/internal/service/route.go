package service

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/web"
)

// Route is a route of the service.
type Route struct {
	Pattern string // as for http.ServeMux
	Need    access.Need
	Handle  HandlerFunc

	Refusals web.Refusals // the protocol's own, which come before the common ones
	Early    bool         // it is served before the service is ready; the others wait
}

// HandlerFunc answers a request. The caller is nil if the route's need has no role.
// It returns an error only if it has written nothing.
type HandlerFunc func(w http.ResponseWriter, r *http.Request, caller *access.Caller) error

// Plain adapts a handler that needs no caller.
func Plain(handler http.Handler) HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
		handler.ServeHTTP(w, r)
		return nil
	}
}

var refusals = web.Refusals{
	{Kind: access.ErrUnauthorized, Status: http.StatusUnauthorized, Category: "unauthorized"},
	{Kind: access.ErrForbidden, Status: http.StatusForbidden, Category: "forbidden"},
	{Kind: access.ErrMaintenance, Status: http.StatusLocked, Category: "supervisor-lock"},
	{Kind: operations.ErrInvalid, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: runner.ErrBadInput, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: operations.ErrBusy, Status: http.StatusTooManyRequests, Category: "too-many-operations"},
	{Kind: headerfile.ErrBadName, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: registry.ErrNotFound, Status: http.StatusNotFound, Category: "package-not-found"},
	{Kind: runner.ErrNoOperation, Status: http.StatusNotFound, Category: "operation-not-found"},
	{Kind: runner.ErrOIDInUse, Status: http.StatusConflict, Category: "conflict"},
	{Kind: registry.ErrRemoving, Status: http.StatusConflict, Category: "package-uninstalling"},
	{Kind: registry.ErrActive, Status: http.StatusConflict, Category: "package-active"},
	{Kind: runner.ErrCannotRun, Status: http.StatusConflict, Category: "cannot-run"},
	{Kind: runner.ErrClosed, Status: http.StatusServiceUnavailable, Category: "unavailable"},
	{Kind: context.Canceled, Status: http.StatusServiceUnavailable, Category: "unavailable"},
}

// Handler serves routes to the origins that are admitted.
func (s *Service) Handler(origins access.Origins, routes []Route) http.Handler {
	mux := http.NewServeMux()
	for _, route := range routes {
		mux.HandleFunc(route.Pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := s.serve(w, r, route); err != nil {
				s.refuse(w, route, err)
			}
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		// A package has posted its answer to the wrong path. The runner notes that in its operation.
		if r.Header.Get("oid") != "" {
			s.Runner.Callback().ServeHTTP(w, r)
			return
		}
		s.refuse(w, Route{}, web.Unrouted(w, r, mux))
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		answered, err := origins.Admit(w, r)
		if err != nil {
			s.refuse(w, Route{}, err)
			return
		}
		if !answered {
			mux.ServeHTTP(w, r)
		}
	})
}

func (s *Service) serve(w http.ResponseWriter, r *http.Request, route Route) error {
	var caller *access.Caller
	if route.Need.Role != "" {
		var err error
		caller, err = s.Auth.Authenticate(secretOf(r))
		if err != nil {
			return err
		}
	}
	if caller != nil || s.Auth.Recognizes(web.Bearer(r)) {
		admission.Trust(r.Context())
	}
	if !route.Early {
		select {
		case <-s.Ready:
		case <-r.Context().Done():
			return r.Context().Err()
		}
	}
	if err := s.Supervisor.Allow(caller, route.Need); err != nil { // after the wait, in which the key may have ended
		return err
	}
	return route.Handle(w, r, caller)
}

// secretOf takes a key from the address only for a websocket, to which a browser can add no header.
func secretOf(r *http.Request) string {
	if bearer := web.Bearer(r); bearer != "" {
		return bearer
	}
	isWebsocket := r.Method == http.MethodGet && strings.EqualFold(r.Header.Get("Upgrade"), "websocket")
	if !isWebsocket {
		return ""
	}
	return cmp.Or(r.URL.Query().Get("k"), r.URL.Query().Get("token"))
}

func (s *Service) refuse(w http.ResponseWriter, route Route, err error) {
	if errors.Is(err, operations.ErrBusy) {
		w.Header().Set("Retry-After", "1")
	}
	known := slices.Concat(route.Refusals, refusals).Write(w, err)
	if !known {
		// The pattern is logged, never the address, which may hold a key or an OID.
		s.Logger.Error("a request failed", "route", route.Pattern, "error", err)
		web.WriteError(w, http.StatusInternalServerError, "server-error", err)
	}
}
