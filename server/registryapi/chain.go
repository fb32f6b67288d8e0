package registryapi

import (
	"net/http"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/web"
)

// readChain tells a publisher what to sign after, so it is never cached. Like readTakedown, it answers for any name.
func (a *api) readChain(w *response, r *http.Request) error {
	chain, err := a.store.Chain(r.Context(), r.PathValue("name"))
	if err != nil {
		return err
	}
	if chain == nil {
		chain = []global.SignedRelease{}
	}
	body, err := web.Encode(map[string][]global.SignedRelease{"chain": chain})
	if err != nil {
		return err
	}
	w.Header().Set("Cache-Control", "no-store")
	web.WriteEncoded(w, http.StatusOK, body)
	return nil
}
