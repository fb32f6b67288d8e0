package registryapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/web"
)

const tokenHint = `ask the registry's operator for one, and send it as "Authorization: Bearer TOKEN"`

// readRevision is how the cache checks the store, and so also notices within a second that it has been made private.
func (a *api) readRevision(ctx context.Context) (int64, error) {
	state, err := a.store.State(ctx)
	if err != nil {
		return 0, err
	}
	a.knownPublic.Store(!a.Private && !state.Private)
	return state.Revision, nil
}

// admitReader lets anyone read a public registry, and only the holder of a token a private one.
// It comes before any look at a package, so a stranger gets one answer whatever exists.
func (a *api) admitReader(w *response, r *http.Request) error {
	generation, err := a.cache.refresh()
	if err != nil {
		return err
	}
	if a.knownPublic.Load() {
		return nil
	}
	w.makePrivate()
	secret := readerSecret(r)
	if secret == "" {
		return fault.Errorf("this registry is private, and reading it needs a token").
			Kind(global.ErrUnauthorized).WithHint(tokenHint)
	}
	w.caller, err = a.tokens.recall(r.Context(), secret, generation)
	if err != nil {
		return err
	}
	admission.Trust(r.Context())
	return nil
}

// sentToken returns a request's token. It has a header of its own when the login for a proxy fills Authorization.
func sentToken(r *http.Request) string {
	if secret := r.Header.Get(global.TokenHeader); secret != "" {
		return secret
	}
	return web.Bearer(r)
}

// readerSecret returns the token of a read, which may be the password of a Basic login.
func readerSecret(r *http.Request) string {
	if secret := sentToken(r); secret != "" {
		return secret
	}
	_, password, _ := r.BasicAuth()
	return password
}

func (a *api) limitReads(w *response, r *http.Request) error {
	if a.ReadRate == 0 {
		return nil
	}
	return a.reads.allow(w, clientKey(web.Client(r, a.TrustedProxies)))
}

// readRoute opens a route to the registry's readers, within the read rate. Pages on other sites may read a public one.
func (a *api) readRoute(next handler) handler {
	return func(w *response, r *http.Request) error {
		err := a.limitReads(w, r)
		if err == nil {
			err = a.admitReader(w, r)
		}
		// Only browsers need these, and headers are most of what a cached read costs.
		// There is no need for Vary: a cache must revalidate, and the 304 brings them.
		if r.Header.Get("Origin") != "" && a.knownPublic.Load() {
			w.Header().Set("Access-Control-Allow-Origin", "*")
			w.Header().Set("Access-Control-Expose-Headers", "ETag, Retry-After")
		}
		if err != nil {
			return err
		}
		return next(w, r)
	}
}

// packageRoute is readRoute for the package that the path names.
//
// A name outside the token's glob is refused whether or not it exists. The
// status is not 404, on which a client would take that name from its next registry.
func (a *api) packageRoute(next handler) handler {
	return a.readRoute(func(w *response, r *http.Request) error {
		if name := r.PathValue("name"); w.private && !w.caller.MayRead(name) {
			return fault.Errorf("the token reads only the packages %q, and not %.80q", w.caller.Package, name).
				Kind(global.ErrForbidden).WithHint("ask the registry's operator for a token that does")
		}
		return next(w, r)
	})
}

// pageRoute is readRoute for a browser, which asks its user for the token.
func (a *api) pageRoute(next handler) handler {
	serve := a.readRoute(next)
	return func(w *response, r *http.Request) error {
		err := serve(w, r)
		if !errors.Is(err, global.ErrUnauthorized) {
			return err
		}
		w.Header().Set("WWW-Authenticate", `Basic realm="gce registry", charset="UTF-8"`)
		w.Header().Set("Cache-Control", "no-store")
		const advice = "Log in with any user name, and with a token from the registry's operator as the password."
		http.Error(w, fmt.Sprintf("Not logged in: %s.\n%s", err, advice), http.StatusUnauthorized)
		return nil
	}
}

// metricsRoute is outside the read rate. While the database is down, it stays open if the registry was last seen public.
func (a *api) metricsRoute(next handler) handler {
	return func(w *response, r *http.Request) error {
		if a.knownPublic.Load() {
			a.cache.refreshWithin(probeTimeout)
		}
		if !a.knownPublic.Load() {
			if err := a.admitReader(w, r); err != nil {
				return err
			}
		}
		return next(w, r)
	}
}

// writeRoute restricts a route to tokens that may change the package, within their account's rate limit.
// The body of any other request is never parsed.
//
// It takes no Basic login, which a browser would add to a request that another site made.
func (a *api) writeRoute(rate *limiter, next handler) handler {
	return func(w *response, r *http.Request) error {
		secret := sentToken(r)
		if secret == "" {
			return fault.Errorf("changing a package needs a token").Kind(global.ErrUnauthorized).WithHint(tokenHint)
		}
		if err := a.confirmCaller(w, r, secret); err != nil {
			return err
		}
		if err := w.caller.CheckWrite(r.PathValue("name")); err != nil {
			return err
		}
		if err := rate.allow(w, headerfile.Key(w.caller.Account)); err != nil {
			return err
		}
		return next(w, r)
	}
}

// confirmCaller asks the database who holds secret.
func (a *api) confirmCaller(w *response, r *http.Request, secret string) (err error) {
	w.caller, err = a.tokens.confirm(r.Context(), secret, a.cache.currentGeneration())
	if err != nil {
		return err
	}
	admission.Trust(r.Context())
	return nil
}

// trustTokenHolder lets a public registry's reader with a valid token pass the anonymous ones. A bad token is no error.
func (a *api) trustTokenHolder(r *http.Request) {
	secret := sentToken(r)
	if secret == "" {
		return
	}
	if _, err := a.tokens.recall(r.Context(), secret, a.cache.currentGeneration()); err == nil {
		admission.Trust(r.Context())
	}
}

// whoAmI describes the request's token, on a public registry too.
func (a *api) whoAmI(w *response, r *http.Request) error {
	if err := a.limitReads(w, r); err != nil {
		return err
	}
	secret := readerSecret(r)
	if secret == "" {
		return fault.Errorf("the request has no token").Kind(global.ErrUnauthorized).WithHint(tokenHint)
	}
	if err := a.confirmCaller(w, r, secret); err != nil {
		return err
	}
	w.Header().Set("Cache-Control", "no-store")
	return web.WriteJSON(w, http.StatusOK, w.caller)
}
