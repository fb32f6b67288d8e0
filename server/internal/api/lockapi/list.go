package lockapi

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

const packageType = "application/vnd.gce.package"

type listParams struct {
	subject
	AppName  string `json:"appName"`
	Category string `json:"category"`
}

type listedApp struct {
	Type      string          `json:"type"`
	ID        string          `json:"id"`
	Installed []listedVersion `json:"installed"`
}

type listedVersion struct {
	Version string `json:"version"`
	AppName string `json:"appName"`
	URL     string `json:"url"`
	Current bool   `json:"current"`
}

func (a *api) getList(ctx context.Context, _ *exchange, filter listParams) (any, error) {
	if len(filter.Type) > maxText {
		return nil, checkText("type", filter.Type)
	}
	packages, err := a.Inventory.List(ctx)
	apps := []listedApp{}
	for _, p := range packages {
		app := listedApp{Type: cmp.Or(filter.Type, packageType), ID: p.Name}
		current, _ := p.At("") // which every package has
		for i, v := range []*registry.Package{&current, p.Previous} {
			// Two commits may bear one version, which then means the current.
			if v != nil && filter.admits(v) && (i == 0 || !current.Is(v.Name, v.Version)) {
				app.Installed = append(app.Installed, listedVersion{v.Version, v.Name, v.Repo, i == 0})
			}
		}
		if app.Installed != nil {
			apps = append(apps, app)
		}
	}
	return map[string]any{"apps": apps}, err
}

func (f listParams) admits(p *registry.Package) bool {
	if !p.Is(cmp.Or(f.ID, p.Name), cmp.Or(f.Version, p.Version)) || !p.Is(cmp.Or(f.AppName, p.Name), p.Version) {
		return false
	}
	if f.Category == "" {
		return true
	}
	h, err := headerfile.Parse(p.Headerfile)
	return err == nil && slices.ContainsFunc(h.Category, func(c string) bool { return strings.EqualFold(c, f.Category) })
}
