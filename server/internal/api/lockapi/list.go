package lockapi

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
)

const packageType = "application/vnd.gce.package"

// listFilter is the parameters of getList. An empty field matches all.
type listFilter struct {
	packageVersion
	AppName  string `json:"appName"`
	Category string `json:"category"`
}

type listedPackage struct {
	Type      string          `json:"type"`
	ID        string          `json:"id"`
	Installed []listedVersion `json:"installed"`
}

type listedVersion struct {
	Version string `json:"version"`
	AppName string `json:"appName"`
	URL     string `json:"url"`
	Current bool   `json:"current"`

	// Only the current version is inspected.
	Broken  *bool  `json:"broken,omitempty"`
	Problem string `json:"problem,omitempty"`
}

func (a *api) getList(ctx context.Context, _ *exchange, filter listFilter) (any, error) {
	if err := checkOptionalText("type", filter.Type); err != nil {
		return nil, err
	}
	descriptions, err := a.Manager.List(ctx)
	if err != nil {
		return nil, err
	}

	packages := []listedPackage{}
	for _, d := range descriptions {
		if versions := filter.versionsOf(d); len(versions) > 0 {
			packages = append(packages, listedPackage{Type: cmp.Or(filter.Type, packageType), ID: d.Name, Installed: versions})
		}
	}
	return map[string]any{"apps": packages}, nil
}

// versionsOf returns the versions of a package that match, the current one first.
func (f listFilter) versionsOf(d manager.Description) []listedVersion {
	var versions []listedVersion
	if f.matches(d.Package, d.Header) {
		versions = append(versions, listedVersion{
			Version: d.Version, AppName: d.Name, URL: d.Repo,
			Current: true, Broken: new(d.Broken), Problem: d.Problem,
		})
	}

	// Two commits may have the same version, which then means the current one.
	previous := d.Previous
	hasOtherVersion := previous != nil && !d.Is(previous.Name, previous.Version)
	if hasOtherVersion && f.matches(*previous, nil) {
		versions = append(versions, listedVersion{Version: previous.Version, AppName: previous.Name, URL: previous.Repo})
	}
	return versions
}

// matches takes the categories from h, or from the recorded Headerfile if h is nil.
func (f listFilter) matches(p registry.Package, h *headerfile.Headerfile) bool {
	version := cmp.Or(f.Version, p.Version)
	matchesID := p.Is(cmp.Or(f.ID, p.Name), version)
	matchesAppName := p.Is(cmp.Or(f.AppName, p.Name), version)
	if !matchesID || !matchesAppName {
		return false
	}
	if f.Category == "" {
		return true
	}
	return slices.ContainsFunc(categories(p, h), func(category string) bool { return strings.EqualFold(category, f.Category) })
}

func categories(p registry.Package, h *headerfile.Headerfile) []string {
	if h != nil {
		return h.Category
	}
	recorded, err := headerfile.Parse(p.Headerfile)
	if err != nil {
		return nil
	}
	return recorded.Category
}
