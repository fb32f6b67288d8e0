package registryapi

import (
	"context"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/web"
)

func (a *api) search(w *response, r *http.Request) error {
	query, err := parseQuery(r.URL.RawQuery)
	if err != nil {
		return err
	}
	query.Within = w.caller.Package
	key := cacheKey{route: "search", subject: r.URL.RawQuery, within: query.Within}
	return a.serveCached(w, r, key, a.searches, func(ctx context.Context) ([]byte, error) {
		page, err := a.store.Search(ctx, query)
		if err != nil {
			return nil, err
		}
		return web.Encode(page)
	})
}

func parseQuery(raw string) (global.Query, error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return global.Query{}, fault.Errorf("cannot read the query: %w", err).Kind(global.ErrInvalid)
	}
	query := global.Query{Text: values.Get("q"), Cursor: values.Get("cursor")}
	query.MaxFormat, err = parseMaxFormat(values)
	if err != nil {
		return global.Query{}, err
	}
	if limit := values.Get("limit"); limit != "" {
		query.Limit, err = strconv.Atoi(limit)
		if err != nil {
			return global.Query{}, fault.Errorf("limit: %.80q is not a whole number", limit).
				Kind(global.ErrInvalid).WithHint("use 1 to %d", global.MaxLimit)
		}
	}
	return query, nil
}

// parseMaxFormat returns the latest format of Headerfile that a client asks for. One that does not ask would misread any
// but the first. It asks in the URL and not in a header, so that no cache on the way can give it another client's reply.
func parseMaxFormat(values url.Values) (int, error) {
	text := values.Get("format")
	if text == "" {
		return 1, nil
	}
	format, err := strconv.Atoi(text)
	if err != nil || format < 1 {
		return 0, fault.Errorf("format: %.80q is not a format of Headerfile", text).
			Kind(global.ErrInvalid).WithHint("give the latest that you can read, such as %d", headerfile.LatestFormat)
	}
	return min(format, headerfile.LatestFormat), nil
}

func (a *api) readPackage(w *response, r *http.Request) error {
	name := r.PathValue("name")
	maxFormat, err := parseMaxFormat(r.URL.Query())
	if err != nil {
		return err
	}
	key := cacheKey{route: "package", subject: name, maxFormat: maxFormat}
	return a.serveCached(w, r, key, a.packageLoads, func(ctx context.Context) ([]byte, error) {
		p, err := a.store.PackageUpTo(ctx, name, maxFormat)
		if err != nil {
			return nil, err
		}
		return web.Encode(p)
	})
}

func (a *api) readHeaderfile(w *response, r *http.Request) error {
	name := r.PathValue("name")
	version := r.PathValue("version")
	maxFormat, err := parseMaxFormat(r.URL.Query())
	if err != nil {
		return err
	}
	key := cacheKey{route: headerfile.FileName, subject: name, version: version, maxFormat: maxFormat}
	return a.serveCached(w, r, key, a.packageLoads, func(ctx context.Context) ([]byte, error) {
		p, err := a.store.PackageUpTo(ctx, name, maxFormat)
		if err != nil {
			return nil, err
		}
		v, ok := p.Version(version)
		if !ok {
			return nil, fault.Errorf("%s has no version %.80q", p.Name, version).
				Kind(global.ErrNotFound).WithHint("/v1/packages/%s lists its versions", p.Name)
		}
		return v.Headerfile, nil
	})
}

func (a *api) readManual(w *response, r *http.Request) error {
	name := r.PathValue("name")
	version := r.PathValue("version")
	key := cacheKey{route: "manual", subject: name, version: version}
	return a.serveCached(w, r, key, a.packageLoads, func(ctx context.Context) ([]byte, error) {
		manual, err := a.store.Manual(ctx, name, version)
		if err != nil {
			return nil, err
		}
		return web.Encode(manual)
	})
}

// throttled returns a loader that waits for its turn, and then gives load the time for one read.
func throttled(throttle *admission.Throttle, load loader) loader {
	return func(ctx context.Context) ([]byte, error) {
		var body []byte
		err := throttle.Do(ctx, func() (err error) {
			ctx, cancel := context.WithTimeout(ctx, readTimeout)
			defer cancel()
			body, err = load(ctx)
			return err
		})
		return body, err
	}
}

// serveCached replies with the JSON that the cache has under key, or else with what load returns.
func (a *api) serveCached(w *response, r *http.Request, key cacheKey, throttle *admission.Throttle, load loader) error {
	if cached, ok := a.cache.lookup(key); ok { // admitReader has refreshed the cache
		writeReply(w, r, cached)
		return nil
	}
	if !w.private && sentToken(r) != "" { // only a miss is worth a query for the token
		a.trustTokenHolder(r)
	}
	loaded, err := a.cache.get(r.Context(), key, throttled(throttle, load))
	if err != nil {
		return err
	}
	writeReply(w, r, loaded)
	return nil
}

func writeReply(w *response, r *http.Request, reply reply) {
	admission.HoldReply(r.Context(), reply.body)
	// Even a version, which never changes, can be taken down: a copy must be checked before use.
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("Etag", reply.etag)
	// Our tags are quoted and hold no comma, so this finds one in a list, and one that a proxy has weakened.
	if known := r.Header.Get("If-None-Match"); known == "*" || strings.Contains(known, reply.etag) {
		w.WriteHeader(http.StatusNotModified)
	} else {
		web.WriteEncoded(w, http.StatusOK, reply.body)
	}
}
