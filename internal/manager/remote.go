package manager

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/manfile"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

// RemoteDescription is a version as its registry has it. Nothing is fetched for it.
type RemoteDescription struct {
	Name      string          `json:"name"`
	Version   string          `json:"version"`
	Desc      string          `json:"desc"`
	Registry  string          `json:"registry"`
	Published time.Time       `json:"published"`
	Yanked    bool            `json:"yanked"`
	Repo      string          `json:"repo"`
	Commit    string          `json:"commit"`
	Path      string          `json:"path"`
	Versions  []RemoteVersion `json:"versions"`  // highest first
	Supported bool            `json:"supported"` // it has something to run on this machine
	Mode      headerfile.Mode `json:"mode"`
	Offer
	Provenance

	Permissions install.Permissions `json:"permissions"`

	Header *headerfile.Headerfile `json:"-"`
}

// RemoteVersion is an entry in a package's history.
type RemoteVersion struct {
	Version   string    `json:"version"`
	Published time.Time `json:"published"`
	Yanked    bool      `json:"yanked"`
}

// A remoteRelease is a published version, and where it was found.
type remoteRelease struct {
	client  *global.Client
	pkg     global.Package
	version global.Version
}

// findRemote takes the latest version if none is named. An installed package is looked for in its own registry.
func (m *Manager) findRemote(ctx context.Context, name, version string) (remoteRelease, error) {
	registries, err := global.LoadRegistries(m.inventory.Home())
	if err != nil {
		return remoteRelease{}, err
	}
	installed, _ := m.inventory.Get(ctx, name) // the zero record names no registry
	if own := registries.At(installed.Registry); own != nil {
		registries = global.Registries{own}
	}
	p, client, err := registries.Package(ctx, name)
	if err != nil {
		return remoteRelease{}, err
	}
	wanted := cmp.Or(version, p.Latest)
	if wanted == "" && len(p.Versions) > 0 { // all are yanked
		wanted = p.Versions[0].Version
	}
	v, found := p.Version(wanted)
	if !found {
		return remoteRelease{}, fault.Errorf("%s has no version %.80q in the registry %s", p.Name, wanted, client).
			Kind(global.ErrNotFound).WithHint("`gce pkg show %s --remote` lists its versions", p.Name)
	}
	return remoteRelease{client: client, pkg: p, version: v}, nil
}

// DescribeRemote describes a published version, which is the latest if version is empty.
func (m *Manager) DescribeRemote(ctx context.Context, name, version string) (RemoteDescription, error) {
	r, err := m.findRemote(ctx, name, version)
	if err != nil {
		return RemoteDescription{}, err
	}
	v := r.version
	h, err := headerfile.Parse(v.Headerfile)
	if err != nil {
		return RemoteDescription{}, fault.Errorf("%s %s: %w", r.pkg.Name, v.Version, err).Kind(install.ErrBadPackage)
	}
	permissions, err := m.PermissionsOnceInstalled(ctx, h)
	if err != nil {
		return RemoteDescription{}, err
	}
	d := RemoteDescription{
		Name: r.pkg.Name, Version: v.Version, Desc: h.Desc, Registry: r.client.URL(),
		Published: v.Published, Yanked: v.Yanked, Repo: h.Repo, Commit: v.Commit, Path: v.Path,
		Supported: checkSupported(h, nil) == nil, Mode: h.Mode, Offer: OfferOf(h),
		Permissions: permissions, Provenance: ProvenanceOf(r.pkg, v), Header: h,
	}
	for _, each := range r.pkg.Versions {
		d.Versions = append(d.Versions, RemoteVersion{Version: each.Version, Published: each.Published, Yanked: each.Yanked})
	}
	return d, nil
}

// Provenance is who stands behind a published version.
type Provenance struct {
	Owners []string        `json:"owners,omitempty"`
	Signer *install.Signer `json:"signer,omitempty"` // nil without a sound signature
}

// ProvenanceOf returns the owners of a package, and the signer of one of its versions.
func ProvenanceOf(p global.Package, v global.Version) Provenance {
	owners := p.Owners
	if len(owners) == 0 { // an older registry names only one
		owners = []string{p.Owner}
	}
	return Provenance{Owners: owners, Signer: install.PublishedSigner(p, v)}
}

// RemoteManual is the manual of a published version.
type RemoteManual struct {
	global.Manual
	Release string // its name, version and registry, as messages give them
}

// RemoteManual returns the manual of a published version, which is the latest if version is empty.
// The error is headerfile.ErrNoManual if the registry has that version without one.
func (m *Manager) RemoteManual(ctx context.Context, name, version string) (RemoteManual, error) {
	r, err := m.findRemote(ctx, name, version)
	if err != nil {
		return RemoteManual{}, err
	}
	release := r.pkg.Name + " " + r.version.Version + " in the registry " + r.client.String()
	manual, err := r.client.Manual(ctx, r.pkg.Name, r.version.Version)
	if errors.Is(err, global.ErrNotFound) {
		return RemoteManual{}, fault.Errorf("%s was published without a manual", release).Kind(headerfile.ErrNoManual).
			WithHint("its files may have one: run `gce pkg install %s`, then `gce pkg man %[1]s`", r.pkg.Name)
	}
	if err != nil {
		return RemoteManual{}, err
	}
	manual.Text = manfile.Parse([]byte(manual.Text)) // a registry may send anything
	return RemoteManual{Manual: manual, Release: release}, nil
}

// Freshness says which of the packages from registries are outdated.
func (m *Manager) Freshness(ctx context.Context) ([]install.Freshness, error) {
	minAge, err := Change{UpdateAll: true}.minAge()
	if err != nil {
		return nil, err
	}
	return install.CheckFreshness(ctx, m.inventory, minAge)
}
