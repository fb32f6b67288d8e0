package packageapi

import (
	"context"
	"errors"
	"net/http"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

// initProblem is the reply to a bad /init. It suggests folders.
type initProblem struct {
	web.Problem
	PlatformDefaults map[string][]string `json:"platformDefaults"`
}

func (a *api) initialize(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	defaults, err := a.Inventory.Folders(r.Context())
	if err != nil {
		return err
	}
	if defaults.Settled {
		return fault.Errorf("this home is initialized already").Kind(registry.ErrInitialized).
			WithHint("for other folders, serve a new GCE_HOME")
	}

	err = a.initializeFromBody(w, r)
	if errors.Is(err, web.ErrBadRequest) || errors.Is(err, registry.ErrBadFolder) {
		return web.WriteJSON(w, http.StatusBadRequest, initProblem{
			Problem: web.Problem{
				Type:   "/error/init/bad-request",
				Title:  err.Error(),
				Detail: `send {"plugins": FOLDER, "cache": FOLDER}`,
			},
			PlatformDefaults: map[string][]string{"plugins": {defaults.Packages}, "cache": {defaults.Cache}},
		})
	}
	return acknowledge(w, err)
}

func (a *api) initializeFromBody(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Plugins string `json:"plugins"`
		Cache   string `json:"cache"`
	}
	if err := web.ReadJSON(w, r, maxRequestSize, &body); err != nil {
		return err
	}
	return a.Manager.Init(r.Context(), body.Plugins, body.Cache)
}

// checkInitialized comes after the check of a request's syntax, as the protocol has it.
func (a *api) checkInitialized(ctx context.Context) error {
	if a.initialized.Load() {
		return nil
	}
	folders, err := a.Inventory.Folders(ctx)
	if err != nil {
		return err
	}
	if !folders.Settled {
		return fault.Errorf("this home is not initialized").Kind(errNotInitialized).
			WithHint("POST /init chooses its folders, and without a body it suggests some")
	}
	a.initialized.Store(true)
	return nil
}
