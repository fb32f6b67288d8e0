// Package registryapi serves a global registry over HTTP: its JSON API, its
// pages for people, its health and its metrics.
//
// No route runs or fetches anything, so it may face the internet.
package registryapi

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/web"
	"github.com/gce-pkg/gce/server/registryapi/internal/pages"
)

// The limits that `gce registry serve` starts with.
const (
	DefaultPublishRate = 600
	DefaultMaxBody     = 512 * units.KiB
)

// How long a request waits for the database, and a shutdown for the requests.
const (
	probeTimeout    = 3 * time.Second
	readTimeout     = 10 * time.Second
	writeTimeout    = 20 * time.Second
	shutdownTimeout = 10 * time.Second
)

// How many anonymous requests may query the database at once. That bounds the memory
// for replies in the making, and leaves some of the store's connections to publishers.
const (
	maxPackageLoads = 2
	maxSearches     = 2
	maxTokenChecks  = 2
	maxProbes       = 1
)

// How many failures of anonymous requests are logged: at once, and each second after that.
const (
	anonymousLogBurst = 100
	anonymousLogRate  = 1
)

// Options are the operator's choices. The zero value limits no rate and logs nothing.
type Options struct {
	// PublishRate is how often in a minute one account may publish, and how
	// often it may yank. 0 means no limit.
	PublishRate int
	// ReadRate is how often in a minute one client address may read. 0 means no limit.
	ReadRate int
	// TrustedProxies are the peers whose X-Forwarded-For header names the client.
	TrustedProxies []netip.Prefix
	// MaxBody is the size of the largest request, in bytes. 0 means DefaultMaxBody.
	MaxBody int64
	// Logger gets the server's failures as errors, writes as information, and reads at the debug level.
	Logger *slog.Logger
}

type api struct {
	Options
	store                   *global.Store
	cache                   *cache
	reads, publishes, yanks *limiter
	mux                     *http.ServeMux
	routeMetrics            []*routeMetrics // one for each route

	packageLoads, searches, probes *admission.Throttle
	tokenChecks                    *semaphore.Weighted
	anonymousLog                   *rate.Limiter
}

// New returns the handler of the registry in store. Its routes are /, /healthz,
// /metrics, /packages, and those below /packages/ and /v1/.
func New(store *global.Store, options Options) http.Handler { return newAPI(store, options) }

// Serve serves the registry in store on listener, with timeouts that suit the
// internet. Once ctx is done it lets the requests under way finish, and returns nil.
//
// Clients without a token share a fixed amount of memory, unless listener itself speaks TLS.
func Serve(ctx context.Context, listener net.Listener, store *global.Store, options Options) error {
	a := newAPI(store, options)
	return web.Serve(ctx, web.NewServer(a, a.Logger), listener, shutdownTimeout)
}

func newAPI(store *global.Store, options Options) *api {
	options.MaxBody = cmp.Or(options.MaxBody, DefaultMaxBody)
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	a := &api{
		Options:   options,
		store:     store,
		cache:     newCache(store.Revision, cacheSize),
		reads:     newLimiter(options.ReadRate, "reads"),
		publishes: newLimiter(options.PublishRate, "publishes"),
		yanks:     newLimiter(options.PublishRate, "yanks"),
		mux:       http.NewServeMux(),

		packageLoads: admission.NewThrottle(maxPackageLoads),
		searches:     admission.NewThrottle(maxSearches),
		probes:       admission.NewThrottle(maxProbes),
		tokenChecks:  semaphore.NewWeighted(maxTokenChecks),
		anonymousLog: rate.NewLimiter(anonymousLogRate, anonymousLogBurst),
	}
	for _, route := range a.routes() {
		a.mux.Handle(route.pattern, a.observe(route.pattern, route.handle))
	}
	a.mux.Handle("/", a.observe("other", a.unrouted))
	return a
}

func (a *api) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.mux.ServeHTTP(w, r) }

// handler writes a reply, or returns the error to reply with.
type handler func(*response, *http.Request) error

type route struct {
	pattern string
	handle  handler
}

func (a *api) routes() []route {
	page := a.readRoute(a.mountPages(pages.New(a.store, a.searches, a.packageLoads)))
	return []route{
		{pattern: "GET /v1/packages", handle: a.readRoute(a.search)},
		{pattern: "GET /v1/packages/{name}", handle: a.readRoute(a.readPackage)},
		{pattern: "GET /v1/packages/{name}/{version}/Headerfile.json", handle: a.readRoute(a.readHeaderfile)},
		{pattern: "GET /v1/packages/{name}/{version}/takedown", handle: a.readRoute(a.readTakedown)},
		{pattern: "PUT /v1/packages/{name}/{version}", handle: a.writeRoute(a.publishes, a.publish)},
		{pattern: "PUT /v1/packages/{name}/{version}/yank", handle: a.writeRoute(a.yanks, a.yank)},
		{pattern: "DELETE /v1/packages/{name}/{version}/yank", handle: a.writeRoute(a.yanks, a.yank)},
		{pattern: "GET /{$}", handle: mount(http.RedirectHandler("/packages", http.StatusFound))},
		{pattern: "GET /packages", handle: page},
		{pattern: "GET /packages/{name...}", handle: page},
		{pattern: "GET /healthz", handle: a.health},
		{pattern: "GET /metrics", handle: a.metrics},
	}
}

// mount makes a route of a handler that writes its own errors.
func mount(h http.Handler) handler {
	return func(w *response, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), readTimeout)
		defer cancel()
		h.ServeHTTP(w, r.WithContext(ctx))
		return nil
	}
}

func (a *api) mountPages(h http.Handler) handler {
	serve := mount(h)
	return func(w *response, r *http.Request) error {
		a.trustTokenHolder(r)
		return serve(w, r)
	}
}

func (a *api) unrouted(w *response, r *http.Request) error {
	isReadPreflight := r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") == http.MethodGet
	if !isReadPreflight {
		return web.Unrouted(w, r, a.mux)
	}
	// A browser asks before a page sends If-None-Match. It is not allowed to send a token.
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Access-Control-Allow-Headers", "If-None-Match")
	w.Header().Set("Access-Control-Max-Age", "86400")
	w.WriteHeader(http.StatusNoContent)
	return nil
}
