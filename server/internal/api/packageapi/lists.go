package packageapi

import (
	"context"
	"errors"
	"net/http"

	"github.com/gce-pkg/gce/server/internal/service"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

func (a *api) listAdded(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	requested, err := a.Inventory.Requested(r.Context())
	if err != nil {
		return err
	}
	ids := make([]string, len(requested))
	for i, p := range requested {
		ids[i] = p.String()
	}
	return web.WriteJSON(w, http.StatusOK, ids)
}

func (a *api) changeAdded(change func(context.Context, ...registry.RequestedPackage) error) service.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
		ids, err := readList(w, r)
		if err != nil {
			return err
		}
		requested := make([]registry.RequestedPackage, len(ids))
		for i, id := range ids {
			requested[i], err = parseID(id)
			if err != nil {
				return err
			}
		}
		if err := a.checkInitialized(r.Context()); err != nil {
			return err
		}
		return acknowledge(w, change(r.Context(), requested...))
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
	return release{
		Package: formatID(p.Publisher(), p.Name),
		Version: p.Version,
		Variant: labelsOrEmpty(p.Variant),
		Desc:    p.Desc,
	}
}

func (a *api) listInstalled(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	packages, err := a.Manager.List(r.Context())
	if err != nil {
		return err
	}
	type row struct {
		release
		Explicit bool            `json:"explicit"`
		Source   registry.Source `json:"source"`
		Broken   bool            `json:"broken"`
		Problem  string          `json:"problem,omitempty"`
	}
	rows := make([]row, len(packages))
	for i, p := range packages {
		rows[i] = row{
			release:  releaseOf(p.Package),
			Explicit: p.Explicit,
			Source:   p.Source,
			Broken:   p.Broken,
			Problem:  p.Problem,
		}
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
	labels, err := readList(w, r)
	if err != nil {
		return err
	}
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}
	return acknowledge(w, a.Manager.ResetVariants(r.Context(), labels...))
}

func readList(w http.ResponseWriter, r *http.Request) ([]string, error) {
	const hint = "send a list of strings"
	var list []string
	err := web.ReadJSON(w, r, maxRequestSize, &list)
	switch {
	case errors.Is(err, web.ErrBadRequest):
		return nil, fault.Errorf("%w", err).WithHint(hint)
	case err != nil:
		return nil, err
	case list == nil:
		return nil, fault.Errorf("the request's body cannot be a JSON null").Kind(web.ErrBadRequest).WithHint(hint)
	}
	return list, nil
}
