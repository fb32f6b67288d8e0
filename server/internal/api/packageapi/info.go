package packageapi

import (
	"context"
	"errors"
	"net/http"

	"github.com/gce-pkg/gce/internal/manager"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

// details is the reply of /packages.info. The fields from Package on are gce's own.
type details struct {
	Type                string                       `json:"$type"`
	Group               string                       `json:"group"`
	Name                string                       `json:"name"`
	Version             string                       `json:"version"`
	Subfolder           string                       `json:"subfolder"`
	Info                about                        `json:"info"`
	Variants            []variant                    `json:"variants"`
	VariantDescriptions map[string]map[string]string `json:"variantDescriptions,omitempty"`

	Package          string   `json:"package"`
	Category         []string `json:"category"`
	Requirements     []string `json:"requirements"`
	Platforms        []string `json:"platforms"`
	Supported        bool     `json:"supported"`
	App              bool     `json:"app"`
	Versions         []string `json:"versions"`
	Installed        bool     `json:"installed"`
	InstalledVersion string   `json:"installedVersion,omitempty"`
	Broken           bool     `json:"broken,omitempty"`
	Problem          string   `json:"problem,omitempty"`
	Notes            []string `json:"notes,omitempty"`

	Permissions install.Permissions `json:"permissions"`
	Commands    []manager.Command   `json:"commands,omitempty"`
	Downloads   []string            `json:"downloads,omitempty"` // their addresses
	Setups      []string            `json:"setups,omitempty"`

	manager.Provenance // empty unless the version is published
}

type about struct {
	Summary string `json:"summary,omitempty"`
	Warning string `json:"warning,omitempty"`
	Author  string `json:"author,omitempty"`
	Website string `json:"website,omitempty"`
}

func (a *api) info(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	text := r.URL.Query().Get("pkg")
	id, err := parseID(text)
	if err != nil {
		return fault.Errorf("pkg: %w", err)
	}
	if err := a.checkInitialized(r.Context()); err != nil {
		return err
	}

	d, err := a.findDetails(r.Context(), id)
	if errors.Is(err, global.ErrNotFound) || errors.Is(err, registry.ErrNotFound) {
		// Here the protocol wants the package's id in place of a hint.
		return fault.Errorf("%v", err).Kind(registry.ErrNotFound).WithHint("%s", text)
	}
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, d)
}

// findDetails describes the latest published version of a package, or else the one on this machine.
func (a *api) findDetails(ctx context.Context, id registry.RequestedPackage) (details, error) {
	installed, err := a.Manager.DescribeRequested(ctx, id)
	mayBePublished := headerfile.Key(id.Owner) != global.LocalOwner
	if errors.Is(err, registry.ErrNotFound) && mayBePublished {
		latest, err := a.findLatest(ctx, id)
		if err != nil {
			return details{}, err
		}
		return a.publishedDetails(ctx, latest)
	}
	if err != nil {
		return details{}, err
	}

	d, err := a.detailsOfInstalled(ctx, installed)
	if err != nil {
		return details{}, err
	}
	d.Installed = true
	d.InstalledVersion = installed.Version
	d.Broken = installed.Broken
	d.Problem = installed.Problem
	return d, nil
}

// detailsOfInstalled can describe a package even if its registry is down.
func (a *api) detailsOfInstalled(ctx context.Context, installed manager.Description) (details, error) {
	if installed.Owner == "" {
		return a.localDetails(ctx, installed)
	}
	latest, lookUpErr := a.findLatestOfInstalled(ctx, installed)
	if lookUpErr == nil {
		return a.publishedDetails(ctx, latest)
	}
	d, err := a.localDetails(ctx, installed)
	if err != nil {
		return details{}, err
	}
	d.Notes = []string{"this is the installed version, as " + lookUpErr.Error()}
	return d, nil
}

// findLatest returns a published package that has a latest version.
func (a *api) findLatest(ctx context.Context, id registry.RequestedPackage) (global.Package, error) {
	p, err := a.published(ctx, id.Name)
	if err != nil {
		return global.Package{}, err
	}
	if !id.Accepts(p.Owner) {
		return global.Package{}, errOtherOwner(p, id.Owner)
	}
	return checkHasLatest(p)
}

// findLatestOfInstalled asks the package's own registry if that is still on the list, and allows for a change of owners.
func (a *api) findLatestOfInstalled(ctx context.Context, installed manager.Description) (global.Package, error) {
	registries, err := global.LoadRegistries(a.Inventory.Home())
	if err != nil {
		return global.Package{}, err
	}
	if own := registries.At(installed.Registry); own != nil {
		registries = global.Registries{own}
	}
	p, _, err := registries.Package(ctx, installed.Name)
	if err != nil {
		return global.Package{}, err
	}
	if !installed.IsOwnedByAny(p.AllOwners()) {
		return global.Package{}, errOtherOwner(p, installed.Owner)
	}
	return checkHasLatest(p)
}

func errOtherOwner(p global.Package, wanted string) error {
	return fault.Errorf("%s is published by %s, not by %s", p.Name, p.Owner, wanted).Kind(global.ErrNotFound)
}

func checkHasLatest(p global.Package) (global.Package, error) {
	if _, found := p.Version(p.Latest); !found {
		return global.Package{}, fault.Errorf("every version of %s is yanked", p.Name).Kind(global.ErrNotFound)
	}
	return p, nil
}

func (a *api) publishedDetails(ctx context.Context, p global.Package) (details, error) {
	latest, _ := p.Version(p.Latest) // findLatest has checked it
	h, err := parseHeaderfile(latest.Headerfile, formatID(p.Owner, p.Name), latest.Version)
	if err != nil {
		return details{}, err
	}
	d, err := a.newDetails(ctx, p.Owner, latest.Version, h)
	if err != nil {
		return details{}, err
	}
	d.Provenance = manager.ProvenanceOf(p, latest)
	for _, v := range p.Versions {
		if !v.Yanked {
			d.Versions = append(d.Versions, v.Version)
		}
	}
	return d, nil
}

// localDetails describes the files on this machine or, if they cannot be read, what was recorded of them.
func (a *api) localDetails(ctx context.Context, p manager.Description) (details, error) {
	if p.Header != nil {
		return a.newDetails(ctx, p.Publisher(), p.Version, p.Header)
	}
	recorded, err := parseHeaderfile(p.Headerfile, formatID(p.Publisher(), p.Name), p.Version)
	if err != nil {
		return details{}, err
	}
	return a.newDetails(ctx, p.Publisher(), p.Version, recorded)
}

func parseHeaderfile(text []byte, id, version string) (*headerfile.Headerfile, error) {
	h, err := headerfile.Parse(text)
	if err != nil {
		return nil, fault.Errorf("%s %s: %w", id, version, err).Kind(install.ErrBadPackage)
	}
	return h, nil
}

func (a *api) newDetails(ctx context.Context, owner, version string, h *headerfile.Headerfile) (details, error) {
	permissions, err := a.Manager.PermissionsOnceInstalled(ctx, h)
	if err != nil {
		return details{}, err
	}
	d := details{
		Type:                "Package",
		Group:               owner,
		Name:                h.Name,
		Version:             version,
		Info:                about{Summary: h.Desc, Warning: h.Warning, Author: h.Author, Website: h.Repo},
		Variants:            a.variantsOf(ctx, h),
		VariantDescriptions: h.VariantDescriptions,
		Package:             formatID(owner, h.Name),
		Category:            orEmpty(h.Category),
		Requirements:        orEmpty(h.Requirements),
		Platforms:           h.RunnablePlatforms(),
		Supported:           h.CheckPlatform() == nil,
		App:                 h.App != nil,
		Versions:            []string{},
		Permissions:         permissions,
	}
	if len(h.Category) > 0 {
		d.Subfolder = h.Category[0]
	}
	if h.Format > 1 { // the first format has no downloads, no set-up and no command on the PATH
		d.addOffer(manager.OfferOf(h))
	}
	return d, nil
}

func (d *details) addOffer(offer manager.Offer) {
	d.Commands = offer.Commands
	for _, download := range offer.Downloads {
		d.Downloads = append(d.Downloads, download.URL)
	}
	for _, setup := range offer.Setups {
		d.Setups = append(d.Setups, setup.String())
	}
}
