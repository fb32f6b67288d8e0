package registryapi

import (
	"context"
	"net/http"
	"strings"

	"github.com/gce-pkg/gce/server/internal/web"
)

const ownerPath = "/v1/packages/{name}/owners/{account}"

type ownersBody struct {
	Owners []string `json:"owners"`
}

func (a *api) readOwners(w *response, r *http.Request) error {
	name := r.PathValue("name")
	key := cacheKey{route: "owners", subject: name}
	return a.serveCached(w, r, key, a.packageLoads, func(ctx context.Context) ([]byte, error) {
		owners, err := a.store.Owners(ctx, name)
		if err != nil {
			return nil, err
		}
		return web.Encode(ownersBody{Owners: owners})
	})
}

// changeOwner serves PUT, which adds an owner, and DELETE, which removes one.
func (a *api) changeOwner(w *response, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), writeTimeout)
	defer cancel()
	name := r.PathValue("name")
	change := a.store.As(w.caller).AddOwner
	if r.Method == http.MethodDelete {
		change = a.store.As(w.caller).RemoveOwner
	}
	if err := change(ctx, name, r.PathValue("account")); err != nil {
		return err
	}
	owners, err := a.store.Owners(ctx, name)
	if err != nil {
		return err
	}
	return a.acknowledge(w, http.StatusOK, ownersBody{Owners: owners})
}

// register adds a route to the mux.
//
// A ServeMux refuses ownerPath beside "…/{version}/yank", since both match "…/owners/yank". No version is
// called "owners", so that path is about an account named yank. Owners have a mux of their own, which is asked first.
func (a *api) register(pattern string, h http.Handler) {
	if strings.HasSuffix(pattern, ownerPath) {
		a.ownerMux.Handle(pattern, h)
		return
	}
	a.mux.Handle(pattern, h)
}

// muxFor returns the mux that has the routes at a request's address.
func (a *api) muxFor(r *http.Request) *http.ServeMux {
	rest, isPackage := strings.CutPrefix(r.URL.Path, "/v1/packages/")
	_, belowName, _ := strings.Cut(rest, "/")
	if isPackage && strings.HasPrefix(belowName, "owners/") {
		return a.ownerMux
	}
	return a.mux
}
