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

func (a *api) initialize(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	defaults, err := a.Inventory.Folders(r.Context())
	if err != nil {
		return err
	} else if defaults.Settled {
		return fault.Errorf("this home is initialized already").Kind(registry.ErrInitialized).
			WithHint("for other folders, serve a new GCE_HOME")
	}
	var body struct {
		Plugins string `json:"plugins"`
		Cache   string `json:"cache"`
	}
	if err = web.ReadJSON(w, r, maxRequestSize, &body); err == nil {
		err = a.Inventory.Init(r.Context(), body.Plugins, body.Cache)
	}
	if !errors.Is(err, web.ErrBadRequest) && !errors.Is(err, registry.ErrBadFolder) {
		return acknowledge(w, err)
	}
	return web.WriteJSON(w, http.StatusBadRequest, struct {
		web.Problem
		PlatformDefaults map[string][]string `json:"platformDefaults"`
	}{
		web.Problem{Type: "/error/init/bad-request", Title: err.Error(), Detail: `send {"plugins": FOLDER, "cache": FOLDER}`},
		map[string][]string{"plugins": {defaults.Packages}, "cache": {defaults.Cache}},
	})
}

// checkInitialized comes after the check of a request's syntax, as the protocol has it.
func (a *api) checkInitialized(ctx context.Context) error {
	if a.initialized.Load() {
		return nil
	}
	if folders, err := a.Inventory.Folders(ctx); err != nil {
		return err
	} else if !folders.Settled {
		return fault.Errorf("this home is not initialized").Kind(errNotInitialized).
			WithHint("POST /init chooses its folders, and without a body it suggests some")
	}
	a.initialized.Store(true)
	return nil
}

func (a *api) listAdded(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	wishes, err := a.Inventory.Requested(r.Context())
	if err != nil {
		return err
	}
	ids := make([]string, len(wishes))
	for i, wish := range wishes {
		ids[i] = wish.String()
	}
	return web.WriteJSON(w, http.StatusOK, ids)
}

func (a *api) changeAdded(change func(context.Context, ...registry.RequestedPackage) error) func(http.ResponseWriter, *http.Request, *access.Caller) error {
	return func(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
		ids, err := readList(w, r)
		if err != nil {
			return err
		}
		wishes := make([]registry.RequestedPackage, len(ids))
		for i, id := range ids {
			if wishes[i], err = parseID(id); err != nil {
				return err
			}
		}
		if err := a.checkInitialized(r.Context()); err != nil {
			return err
		}
		return acknowledge(w, change(r.Context(), wishes...))
	}
}

// release is a version of a package, in one of its variants.
type release struct {
	Package string            `json:"package"`
	Version string            `json:"version"`
	Variant map[string]string `json:"variant"`
	Desc    string            `json:"desc"`
}

func releaseOf(p registry.Package) release {
	return release{formatID(p.Publisher(), p.Name), p.Version, labels(p.Variant), p.Desc}
}

func (a *api) listInstalled(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	packages, err := a.Inventory.List(r.Context())
	if err != nil {
		return err
	}
	type row struct {
		release
		Explicit bool            `json:"explicit"`
		Source   registry.Source `json:"source"`
	}
	rows := make([]row, len(packages))
	for i, p := range packages {
		rows[i] = row{releaseOf(p), p.Explicit, p.Source}
	}
	return web.WriteJSON(w, http.StatusOK, rows)
}

func (a *api) listVariants(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	answers, err := a.Inventory.Answers(r.Context())
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, answers)
}

func (a *api) resetVariants(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	names, err := readList(w, r)
	if err != nil {
		return err
	}
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	return acknowledge(w, a.Inventory.ResetAnswers(r.Context(), names...))
}

func readList(w http.ResponseWriter, r *http.Request) (list []string, err error) {
	if err = web.ReadJSON(w, r, maxRequestSize, &list); err == nil && list == nil {
		err = fault.Errorf("the request's body cannot be a JSON null").Kind(web.ErrBadRequest)
	}
	if errors.Is(err, web.ErrBadRequest) {
		err = fault.Errorf("%w", err).WithHint("send a list of strings")
	}
	return list, err
}
