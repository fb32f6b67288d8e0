// Package registryapi serves a global registry over HTTP: its JSON API, its
// pages for people, its health and its metrics.
//
// No route runs or fetches anything, so it may face the internet.
package registryapi

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"time"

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
	DefaultBodyLimit   = 2 * units.MiB // a Headerfile and a manual of the largest size, however JSON escapes them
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
	// Private makes every read but /healthz need a token. So does a store that is marked private, whatever this says.
	Private bool
	// TLS makes Serve speak TLS. See LoadTLS.
	TLS *tls.Config
	// PublishRate is how often in a minute one account may publish, how often it
	// may yank, and how often it may change owners. 0 means no limit.
	PublishRate int
	// ReadRate is how often in a minute one client address may read. 0 means no limit.
	ReadRate int
	// TrustedProxies are the peers whose X-Forwarded-For header names the client.
	TrustedProxies []netip.Prefix
	// MaxBody is the size of the largest request, in bytes. 0 means DefaultBodyLimit.
	MaxBody int64
	// Logger gets the server's failures as errors, writes as information, and reads at the debug level.
	Logger *slog.Logger
}

type api struct {
	Options
	store                   *global.Store
	cache                   *cache
	tokens                  *tokens
	knownPublic             atomic.Bool // as of the cache's last check of the store
	reads, publishes, yanks *limiter
	ownerChanges            *limiter
	mux, ownerMux           *http.ServeMux
	routeMetrics            []*routeMetrics // one for each route

	packageLoads, searches, probes *admission.Throttle
	anonymousLog                   *rate.Limiter
}

// New returns the handler of the registry in store. Its routes are /, /healthz,
// /metrics, /packages, and those below /packages/ and /v1/.
func New(store *global.Store, options Options) http.Handler { return newAPI(store, options) }

// Serve serves the registry in store on listener, with timeouts that suit the
// internet. Once ctx is done it lets the requests under way finish, and returns nil.
//
// Clients without a token share a fixed amount of memory, unless listener itself speaks TLS: set Options.TLS instead.
func Serve(ctx context.Context, listener net.Listener, store *global.Store, options Options) error {
	a := newAPI(store, options)
	a.cache.refreshWithin(probeTimeout) // so that a public registry has metrics if its database fails before any read
	server := web.NewServer(a, a.Logger)
	server.TLSConfig = options.TLS
	return web.Serve(ctx, server, listener, shutdownTimeout)
}

func newAPI(store *global.Store, options Options) *api {
	options.MaxBody = cmp.Or(options.MaxBody, DefaultBodyLimit)
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	a := &api{
		Options:      options,
		store:        store,
		tokens:       newTokens(store.Identify, store.Tokens),
		reads:        newLimiter(options.ReadRate, "reads"),
		publishes:    newLimiter(options.PublishRate, "publishes"),
		yanks:        newLimiter(options.PublishRate, "yanks"),
		ownerChanges: newLimiter(options.PublishRate, "changes of owners"),
		mux:          http.NewServeMux(),
		ownerMux:     http.NewServeMux(),

		packageLoads: admission.NewThrottle(maxPackageLoads),
		searches:     admission.NewThrottle(maxSearches),
		probes:       admission.NewThrottle(maxProbes),
		anonymousLog: rate.NewLimiter(anonymousLogRate, anonymousLogBurst),
	}
	a.cache = newCache(a.readRevision, cacheSize)
	for _, route := range a.routes() {
		a.register(route.pattern, a.observe(route.pattern, route.handle))
	}
	unrouted := a.observe("other", a.unrouted)
	a.mux.Handle("/", unrouted)
	a.ownerMux.Handle("/", unrouted)
	return a
}

func (a *api) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.muxFor(r).ServeHTTP(w, r) }

// handler writes a reply, or returns the error to reply with.
type handler func(*response, *http.Request) error

type route struct {
	pattern string
	handle  handler
}

func (a *api) routes() []route {
	page := a.pageRoute(a.mountPages(pages.New(a.store, a.searches, a.packageLoads)))
	return []route{
		{pattern: "GET /v1/packages", handle: a.readRoute(a.search)},
		{pattern: "GET /v1/packages/{name}", handle: a.packageRoute(a.readPackage)},
		{pattern: "GET /v1/packages/{name}/{version}/Headerfile.json", handle: a.packageRoute(a.readHeaderfile)},
		{pattern: "GET /v1/packages/{name}/{version}/takedown", handle: a.packageRoute(a.readTakedown)},
		{pattern: "GET /v1/packages/{name}/{version}/manual", handle: a.packageRoute(a.readManual)},
		{pattern: "GET /v1/packages/{name}/chain", handle: a.packageRoute(a.readChain)},
		{pattern: "GET /v1/packages/{name}/owners", handle: a.packageRoute(a.readOwners)},
		{pattern: "GET /v1/whoami", handle: a.whoAmI},
		{pattern: "PUT /v1/packages/{name}/{version}", handle: a.writeRoute(a.publishes, a.publish)},
		{pattern: "PUT /v1/packages/{name}/{version}/yank", handle: a.writeRoute(a.yanks, a.yank)},
		{pattern: "DELETE /v1/packages/{name}/{version}/yank", handle: a.writeRoute(a.yanks, a.yank)},
		{pattern: "PUT " + ownerPath, handle: a.writeRoute(a.ownerChanges, a.changeOwner)},
		{pattern: "DELETE " + ownerPath, handle: a.writeRoute(a.ownerChanges, a.changeOwner)},
		{pattern: "GET /{$}", handle: mount(http.HandlerFunc(pages.RedirectToList))},
		{pattern: "GET /packages", handle: page},
		{pattern: "GET /packages/{name...}", handle: page},
		{pattern: "GET /healthz", handle: a.health},
		{pattern: "GET /metrics", handle: a.metricsRoute(a.metrics)},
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
		if w.private {
			return serve(w, r.WithContext(pages.WithReader(r.Context(), w.caller)))
		}
		a.trustTokenHolder(r)
		return serve(w, r)
	}
}

func (a *api) unrouted(w *response, r *http.Request) error {
	isReadPreflight := r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") == http.MethodGet
	if !isReadPreflight {
		return web.Unrouted(w, r, a.muxFor(r))
	}
	// A browser asks before a page sends If-None-Match. It is not allowed to send a token.
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Access-Control-Allow-Headers", "If-None-Match")
	w.Header().Set("Access-Control-Max-Age", "86400")
	w.WriteHeader(http.StatusNoContent)
	return nil
}
