package epkg

import (
	"net/http"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

// home says what a home still lacks, so that a front end need not learn it from refusals.
func (a api) home(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	folders, err := a.Inventory.Folders(r.Context())
	if err != nil {
		return err
	}
	registries, err := global.LoadRegistries(a.Inventory.Home())
	if err != nil {
		return err
	}
	names := make([]string, len(registries))
	for i, client := range registries {
		names[i] = client.Name
	}
	return web.WriteJSON(w, http.StatusOK, map[string]any{
		"initialized": folders.Settled,
		"folders":     map[string]string{"plugins": folders.Packages, "cache": folders.Cache},
		"registries":  names,
	})
}
