package registryapi

import (
	"net/http"

	"github.com/gce-pkg/gce/server/internal/web"
)

// readTakedown answers for any name and version, so that a client can take a 404 for a registry without this route.
func (a *api) readTakedown(w *response, r *http.Request) error {
	takenDown, err := a.store.TakenDown(r.Context(), r.PathValue("name"), r.PathValue("version"))
	if err != nil {
		return err
	}
	body, err := web.Encode(map[string]bool{"takenDown": takenDown})
	if err != nil {
		return err
	}
	w.Header().Set("Cache-Control", "no-store")
	web.WriteEncoded(w, http.StatusOK, body)
	return nil
}
