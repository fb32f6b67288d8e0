// Package packageapi serves the package API, with which a front end finds,
// installs, updates and removes packages. It only translates: the rules are
// the manager's.
package packageapi

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/setup"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

// DefaultPromptTimeout is how long an update usually waits for an answer.
const DefaultPromptTimeout = 10 * time.Minute

const maxRequestSize = units.MiB

// Routes returns the routes of the package API. An update ends when a prompt has been open for promptTimeout.
func Routes(s *service.Service, promptTimeout time.Duration) []service.Route {
	a := &api{Service: s, promptTimeout: promptTimeout, updateSlot: make(chan struct{}, 1)}
	routes := []service.Route{
		{Pattern: "POST /init", Need: access.Change, Handle: a.initialize},
		{Pattern: "GET /packages.list", Need: access.Read, Handle: a.list},
		{Pattern: "GET /packages.info", Need: access.Read, Handle: a.info},
		{Pattern: "GET /packages.manual", Need: access.Read, Handle: a.manual},
		{Pattern: "GET /plugins.outdated.list", Need: access.Read, Handle: a.listFreshness},
		{Pattern: "GET /packages.search", Need: access.Read, Handle: a.search},
		{Pattern: "GET /plugins.added.list", Need: access.Read, Handle: a.listAdded},
		{Pattern: "GET /plugins.installed.list", Need: access.Read, Handle: a.listInstalled},
		{Pattern: "POST /plugins.add", Need: access.Change, Handle: a.changeAdded(s.Manager.AddRequested)},
		{Pattern: "POST /plugins.remove", Need: access.Change, Handle: a.changeAdded(s.Manager.RemoveRequested)},
		{Pattern: "GET /variants.list", Need: access.Read, Handle: a.listVariants},
		{Pattern: "POST /variants.reset", Need: access.Change, Handle: a.resetVariants},
		{Pattern: "GET /update", Need: access.Change, Handle: a.update},
	}
	for i := range routes {
		routes[i].Refusals = refusals
	}
	return routes
}

type api struct {
	*service.Service
	promptTimeout time.Duration
	updateSlot    chan struct{} // full while an update runs
	initialized   atomic.Bool   // cached, since a home stays initialized
}

var (
	errNotInitialized = errors.New("not initialized")
	errUpdating       = errors.New("another update is running")
	errUnanswered     = errors.New("no answer in time")
	errAborted        = errors.New("Operation aborted.") //nolint:revive,staticcheck,nolintlint // the protocol's own words
)

// An error may be of several kinds, such as a dependency that is unmet because
// its registry is down. The cause that the user can do most about comes first.
var refusals = web.Refusals{
	{Kind: errNotInitialized, Status: http.StatusConflict, Category: "profile-not-initialized"},
	{Kind: registry.ErrInitialized, Status: http.StatusConflict, Category: "init/not-allowed"},
	{Kind: errAborted, Status: http.StatusOK, Category: "aborted"},
	{Kind: install.ErrNoConsent, Status: http.StatusForbidden, Category: "consent-required"},
	{Kind: errUnanswered, Status: http.StatusRequestTimeout, Category: "prompt-timeout"},
	{Kind: errUpdating, Status: http.StatusConflict, Category: "update-in-progress"},
	{Kind: registry.ErrNotRequested, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: registry.ErrNoAnswer, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: install.ErrBadRequest, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: global.ErrInvalid, Status: http.StatusBadRequest, Category: "bad-request"},
	{Kind: registry.ErrConflict, Status: http.StatusConflict, Category: "conflict"},
	{Kind: registry.ErrNeeded, Status: http.StatusConflict, Category: "package-needed"},
	{Kind: global.ErrNoRegistry, Status: http.StatusBadGateway, Category: "channels-not-available"},
	{Kind: global.ErrUnavailable, Status: http.StatusBadGateway, Category: "channels-not-available"},
	{Kind: global.ErrRateLimited, Status: http.StatusBadGateway, Category: "channels-not-available"},
	{Kind: global.ErrUnauthorized, Status: http.StatusBadGateway, Category: "channels-not-available"},
	{Kind: global.ErrForbidden, Status: http.StatusBadGateway, Category: "channels-not-available"},
	{Kind: gitrepo.ErrNoRevision, Status: http.StatusNotFound, Category: "asset-not-found"},
	{Kind: setup.ErrMissingTool, Status: http.StatusInternalServerError, Category: "setup-failed"},
	{Kind: setup.ErrFailed, Status: http.StatusInternalServerError, Category: "setup-failed"},
	{Kind: install.ErrFetch, Status: http.StatusBadGateway, Category: "download-failed"},
	{Kind: install.ErrBadPackage, Status: http.StatusInternalServerError, Category: "extraction-failed"},
	{Kind: headerfile.ErrUnsupported, Status: http.StatusInternalServerError, Category: "variant-constraints-not-satisfiable"},
	{Kind: headerfile.ErrNoManual, Status: http.StatusNotFound, Category: "manual-not-found"},
	{Kind: global.ErrNotFound, Status: http.StatusNotFound, Category: "version-not-found"},
	{Kind: install.ErrUnsolvable, Status: http.StatusNotFound, Category: "version-not-found"},
}

// result is the reply to a change that was made.
type result struct {
	Type  string   `json:"$type"`
	OK    bool     `json:"ok"`
	Notes []string `json:"notes,omitempty"`
}

func success(notes ...string) result { return result{Type: "/result", OK: true, Notes: notes} }

// acknowledge replies to a change that has ended with err.
func acknowledge(w http.ResponseWriter, err error) error {
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, success())
}

// parseID reads "group:name", or a bare name, which leaves the owner open.
func parseID(text string) (registry.RequestedPackage, error) {
	id := registry.RequestedPackage{Name: text}
	validOwner := true
	if owner, name, found := strings.Cut(text, ":"); found {
		id = registry.RequestedPackage{Owner: owner, Name: name}
		validOwner = headerfile.CheckName(owner) == nil
	}
	if !validOwner || headerfile.CheckName(id.Name) != nil {
		return registry.RequestedPackage{}, fault.Errorf("%.130q does not name a package", text).
			Kind(web.ErrBadRequest).WithHint("write OWNER:NAME, or NAME alone")
	}
	return id, nil
}

func formatID(owner, name string) string {
	return registry.RequestedPackage{Owner: owner, Name: name}.String()
}

// ownerOf finds the group of a bare name. The group is only for display, so a failure gives "".
func (a *api) ownerOf(ctx context.Context, name string) string {
	if p, err := a.Manager.Describe(ctx, name); err == nil {
		return p.Publisher()
	}
	published, _ := a.published(ctx, name)
	return published.Owner
}

func (a *api) published(ctx context.Context, name string) (global.Package, error) {
	registries, err := global.LoadRegistries(a.Inventory.Home())
	if err != nil {
		return global.Package{}, err
	}
	p, _, err := registries.Package(ctx, name)
	return p, err
}

// orEmpty keeps null out of a reply, where clients expect a list.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// labelsOrEmpty does the same for the labels of a variant.
func labelsOrEmpty(variant map[string]string) map[string]string {
	if variant == nil {
		return map[string]string{}
	}
	return variant
}
