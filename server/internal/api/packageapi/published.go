package packageapi

import (
	"net/http"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/markdown"
	"github.com/gce-pkg/gce/server/internal/web"
)

func (a *api) manual(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	id, err := parseID(r.URL.Query().Get("pkg"))
	if err != nil {
		return fault.Errorf("pkg: %w", err)
	}
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	manual, err := a.Manager.RemoteManual(r.Context(), id.Name, r.URL.Query().Get("version"))
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, markdown.Render(manual.Text, manual.Kind == global.ManualMarkdown))
}

// listFreshness needs no home that is set up: a new one has no packages.
func (a *api) listFreshness(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	all, err := a.Manager.Freshness(r.Context())
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, all)
}
