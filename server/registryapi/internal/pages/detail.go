package pages

import (
	"cmp"
	"errors"
	"fmt"
	"html/template"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/markdown"
)

// recentVersions is how many versions show before the rest are folded away.
const recentVersions = 8

// A detail is one version of a package.
type detail struct {
	global.Package
	Shown    global.Version
	Header   *headerfile.Headerfile
	Registry origin
	Manual   markdown.Document
	Signer   *install.Signer // nil without a sound signature
}

func (h *handler) detail(r *http.Request) (page, error) {
	name := r.PathValue("name")
	if errors.Is(headerfile.CheckName(name), headerfile.ErrBadName) {
		return noSuchPage(), nil
	}
	if reader, _ := readerOf(r); !reader.MayRead(name) {
		return h.noSuchPackage(r, name)
	}
	pkg, err := h.store.Package(r.Context(), name)
	if errors.Is(err, global.ErrNotFound) {
		return h.noSuchPackage(r, name)
	}
	if err != nil {
		return page{}, err
	}
	// A package whose versions are all yanked has no latest, yet still a page.
	wanted := cmp.Or(r.URL.Query().Get("version"), pkg.Latest, pkg.Versions[0].Version)
	shown, ok := pkg.Version(wanted)
	if !ok {
		return noSuchVersion(pkg.Name, wanted), nil
	}
	header, err := headerfile.Parse(shown.Headerfile)
	if err != nil {
		return page{}, fmt.Errorf("the stored Headerfile of %s %s: %w", pkg.Name, shown.Version, err)
	}
	manual, err := h.store.Manual(r.Context(), pkg.Name, shown.Version)
	if err != nil && !errors.Is(err, global.ErrNotFound) {
		return page{}, err
	}
	content := detail{
		Package: pkg, Shown: shown, Header: header, Registry: originOf(r), Signer: install.PublishedSigner(pkg, shown),
		Manual: markdown.Render(manual.Text, manual.Kind == global.ManualMarkdown),
	}
	return page{
		status:   http.StatusOK,
		template: "detail.html",
		Title:    pkg.Name + " " + shown.Version,
		Summary:  header.Desc,
		Content:  content,
	}, nil
}

// Install returns the command that installs the version shown.
func (d detail) Install() string {
	if d.Shown.Version == d.Latest {
		return "gce pkg install " + d.Name
	}
	return "gce pkg install " + d.Name + "@" + d.Shown.Version
}

// A variant is a headerfile.Variant as a reader chooses it.
type variant struct {
	Choices      []choice
	Dependencies map[string]string
}

type choice struct{ Label, Value, Description string }

// Variants returns the variants in the order in which gce tries them.
func (d detail) Variants() []variant {
	variants := make([]variant, len(d.Header.Variants))
	for i, v := range d.Header.Variants {
		var choices []choice
		for label, value := range v.Labels {
			description := d.Header.VariantDescriptions[label][value]
			choices = append(choices, choice{Label: label, Value: value, Description: description})
		}
		slices.SortFunc(choices, func(a, b choice) int { return cmp.Compare(a.Label, b.Label) })
		variants[i] = variant{Choices: choices, Dependencies: v.Dependencies}
	}
	return variants
}

// A command is a name that the package puts on the user's PATH.
type command struct{ Name, Desc string }

// Commands returns those of all variants, by name. A package of format 1 puts none on the PATH.
func (d detail) Commands() []command {
	if d.Header.Format == 1 {
		return nil
	}
	specs := d.Header.AllCommands()
	var commands []command
	for _, name := range slices.Sorted(maps.Keys(specs)) {
		commands = append(commands, command{Name: name, Desc: specs[name].Desc})
	}
	return commands
}

// Downloads returns the addresses that any variant downloads.
func (d detail) Downloads() []string {
	addresses := map[string]bool{}
	for _, v := range d.Header.CompleteVariants() {
		for _, download := range v.Downloads {
			addresses[download.URL] = true
		}
	}
	return slices.Sorted(maps.Keys(addresses))
}

// Setups returns the set-ups of all variants.
func (d detail) Setups() []string {
	setups := map[string]bool{}
	for _, v := range d.Header.CompleteVariants() {
		if v.Setup != nil {
			setups[v.Setup.String()] = true
		}
	}
	return slices.Sorted(maps.Keys(setups))
}

// Confinement returns what the package may do where the system enforces that, and the user has chosen nothing.
func (d detail) Confinement() registry.Confinement {
	return registry.DeclaredConfinement(d.Header, registry.Choices{})
}

// PermissionsSummary returns what Confinement comes to, or the words that lead to its list of rights.
func (d detail) PermissionsSummary() string {
	confinement := d.Confinement()
	if confinement.Confined && len(confinement.Effective.Describe()) > 0 {
		return capitalized(permission.RightsLead) + ":"
	}
	return capitalized(confinement.Summary()) + "."
}

// ManualHTML returns the manual, if it is rendered.
func (d detail) ManualHTML() template.HTML {
	return template.HTML(d.Manual.HTML()) //nolint:gosec // package markdown has escaped all that the author wrote
}

// HeaderfileURL returns the address of the Headerfile that is shown.
func (d detail) HeaderfileURL() string {
	address := "v1/packages/" + d.Name + "/" + d.Shown.Version + "/" + headerfile.FileName
	if d.Header.Format == 1 {
		return address
	}
	return fmt.Sprintf("%s?format=%d", address, d.Header.Format)
}

// HomepageURL returns the address of the homepage, if it is one to link to.
func (d detail) HomepageURL() string { return webURL(d.Header.Homepage) }

// RepoURL returns the address of the repository if a browser can open it.
func (d detail) RepoURL() string { return webURL(d.Header.Repo) }

// RepoLabel returns the text of the link to the repository. It keeps "http://", so that the reader sees it.
func (d detail) RepoLabel() string { return strings.TrimPrefix(d.Header.Repo, "https://") }

// A history is the list of versions, highest first.
type history struct {
	Recent, Older []historyEntry
	Unfolded      bool // the version shown is among the older ones
}

type historyEntry struct {
	global.Version
	URL           string
	Shown, Latest bool
}

// History returns the versions of the package.
func (d detail) History() history {
	var h history
	for i, v := range d.Versions {
		entry := historyEntry{
			Version: v,
			URL:     versionURL(d.Name, v.Version),
			Shown:   v.Version == d.Shown.Version,
			Latest:  v.Version == d.Latest,
		}
		if i < recentVersions {
			h.Recent = append(h.Recent, entry)
		} else {
			h.Older = append(h.Older, entry)
			h.Unfolded = h.Unfolded || entry.Shown
		}
	}
	return h
}
