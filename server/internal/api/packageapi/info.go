package packageapi

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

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
	Notes            []string `json:"notes,omitempty"`
}

type about struct {
	Summary string `json:"summary,omitempty"`
	Warning string `json:"warning,omitempty"`
	Author  string `json:"author,omitempty"`
	Website string `json:"website,omitempty"`
}

type variant struct {
	Variant      map[string]string `json:"variant"`
	Dependencies []dependency      `json:"dependencies,omitempty"`
}

type dependency struct {
	Group   string `json:"group"`
	Name    string `json:"name"`
	Version string `json:"version"`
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
	d, document, err := a.locate(r.Context(), id)
	if errors.Is(err, global.ErrNotFound) || errors.Is(err, registry.ErrNotFound) {
		// Here the protocol wants the package's id in place of a hint.
		return fault.Errorf("%v", err).Kind(registry.ErrNotFound).WithHint("%s", text)
	} else if err != nil {
		return err
	}
	h, err := headerfile.Parse(document)
	if err != nil {
		return fault.Errorf("%s %s: %w", id, d.Version, err).Kind(install.ErrBadPackage)
	}
	d.describe(h)
	d.Variants = a.variantsOf(r.Context(), h)
	return web.WriteJSON(w, http.StatusOK, d)
}

// locate returns what is known of a package apart from its Headerfile, and that.
// An installed package can be looked at even if its registry is down.
func (a *api) locate(ctx context.Context, id registry.RequestedPackage) (details, []byte, error) {
	here, err := a.installed(ctx, id)
	d := details{Group: here.Publisher(), Version: here.Version, Versions: []string{}, Installed: err == nil, InstalledVersion: here.Version}
	if err != nil && !errors.Is(err, registry.ErrNotFound) || here.Owner == "" && d.Installed || headerfile.Key(id.Owner) == global.LocalOwner {
		return d, here.Headerfile, err
	}
	id.Owner = cmp.Or(id.Owner, here.Owner)
	p, err := a.published(ctx, id.Name)
	latest, offered := p.Version(p.Latest)
	if err == nil && !id.Accepts(p.Owner) {
		err = fault.Errorf("%s is published by %s, not by %s", p.Name, p.Owner, id.Owner).Kind(global.ErrNotFound)
	} else if err == nil && !offered {
		err = fault.Errorf("every version of %s is yanked", p.Name).Kind(global.ErrNotFound)
	}
	if err != nil && d.Installed {
		d.Notes = []string{"this is the installed version, as " + err.Error()}
		return d, here.Headerfile, nil
	}
	d.Group, d.Version = p.Owner, latest.Version
	for _, v := range p.Versions {
		if !v.Yanked {
			d.Versions = append(d.Versions, v.Version)
		}
	}
	return d, latest.Headerfile, err
}

func (d *details) describe(h *headerfile.Headerfile) {
	d.Type, d.Name, d.Package = "Package", h.Name, formatID(d.Group, h.Name)
	d.Info = about{Summary: h.Desc, Warning: h.Warning, Author: h.Author, Website: h.Repo}
	d.Category, d.Requirements, d.Platforms = orEmpty(h.Category), orEmpty(h.Requirements), h.SupportedPlatforms
	d.Supported, d.App, d.VariantDescriptions = h.CheckPlatform() == nil, h.App != nil, h.VariantDescriptions
	if len(h.Category) > 0 {
		d.Subfolder = h.Category[0]
	}
}

// variantsOf puts the shared dependencies at the front of every variant's own, which replace those of the same name.
func (a *api) variantsOf(ctx context.Context, h *headerfile.Headerfile) (variants []variant) {
	declared := h.Variants
	if len(declared) == 0 {
		declared = []headerfile.Variant{{}}
	}
	owners := a.ownersOfDependencies(ctx, h)
	for _, v := range declared {
		var dependencies []dependency
		for _, ranges := range []map[string]string{h.Dependencies, v.Dependencies} {
			for _, name := range slices.Sorted(maps.Keys(ranges)) {
				dependencies = slices.DeleteFunc(dependencies, func(d dependency) bool { return strings.EqualFold(d.Name, name) })
				dependencies = append(dependencies, dependency{*owners[name], name, cmp.Or(ranges[name], "*")})
			}
		}
		variants = append(variants, variant{labels(v.Labels), dependencies})
	}
	return variants
}

func (a *api) ownersOfDependencies(ctx context.Context, h *headerfile.Headerfile) map[string]*string {
	const lookUpsAtOnce, lookUpTimeout = 6, 15 * time.Second
	ctx, cancel := context.WithTimeout(ctx, lookUpTimeout)
	defer cancel()
	owners := map[string]*string{}
	var group errgroup.Group
	group.SetLimit(lookUpsAtOnce)
	for _, v := range slices.Concat(h.Variants, []headerfile.Variant{{Dependencies: h.Dependencies}}) {
		for name := range v.Dependencies {
			if owners[name] == nil {
				owner := new(string)
				owners[name] = owner
				group.Go(func() error { *owner = a.ownerOf(ctx, name); return nil })
			}
		}
	}
	_ = group.Wait() // no look-up fails
	return owners
}
