// Package pages shows a global registry to people: a list with a search, and a
// page for each package.
//
// The pages are rendered on the server and need no script. They load nothing
// from another origin, and what an author wrote is only ever text on them,
// or a manual that package markdown has rendered.
package pages

import (
	"bytes"
	"context"
	"embed"
	"errors"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/site"
)

const contentSecurityPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

//go:embed assets templates
var files embed.FS

type handler struct {
	store     *global.Store
	templates func() (*template.Template, error)
}

// New returns the handler of /packages and all below it. The cause of a page
// that fails goes to the ErrorLog of the http.Server.
// Anonymous requests for lists take turns in searches, and those for a package in packageLoads.
func New(store *global.Store, searches, packageLoads *admission.Throttle) http.Handler {
	h := &handler{store: store, templates: sync.OnceValues(parseTemplates)}
	mux := http.NewServeMux()
	mux.Handle("GET /packages", h.serve(searches, h.list))
	mux.Handle("GET /packages/{name}", h.serve(packageLoads, h.detail))
	mux.HandleFunc("GET /packages/-/{file}", h.asset)
	mux.HandleFunc("GET /packages/", h.notFound)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentSecurityPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "same-origin")
		mux.ServeHTTP(w, r)
	})
}

func parseTemplates() (*template.Template, error) {
	return template.New("").Funcs(template.FuncMap{
		// Escaping keeps markup out, but not the characters that reorder text.
		"text":       safetext.Line,
		"packageURL": packageURL,
		"searchURL":  searchURL,
		"from":       from,
		"platform":   platformName,
		"count":      countPackages,
	}).ParseFS(files, "templates/*.html")
}

// A part is what a template within a page is filled with, since it cannot see the page's Root.
type part struct {
	Root  string
	Items any
}

func from(root string, items any) part { return part{Root: root, Items: items} }

// A page is a template and what to fill it with.
type page struct {
	status   int
	template string

	Root    string // what each link starts with
	Title   string
	Summary string // for search engines and link previews
	Query   string // in the search box
	Content any
}

// serve answers with the page that build returns, or one about its error.
func (h *handler) serve(throttle *admission.Throttle, build func(*http.Request) (page, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var body []byte
		var status int
		err := throttle.Do(r.Context(), func() error {
			p, err := build(r)
			if err != nil {
				return err
			}
			status = p.status
			body, err = h.execute(r, p)
			return err
		})
		if err != nil {
			h.render(w, r, errorPage(r, err))
			return
		}
		send(w, r, status, body)
	}
}

func (h *handler) render(w http.ResponseWriter, r *http.Request, p page) {
	body, err := h.execute(r, p)
	if err != nil {
		logError(r, err)
		http.Error(w, "cannot render this page", http.StatusInternalServerError)
		return
	}
	send(w, r, p.status, body)
}

func (h *handler) execute(r *http.Request, p page) ([]byte, error) {
	p.Root = rootOf(r)
	templates, err := h.templates()
	if err != nil {
		return nil, err
	}
	var body bytes.Buffer
	if err := templates.ExecuteTemplate(&body, p.template, p); err != nil {
		return nil, err
	}
	return body.Bytes(), nil
}

func send(w http.ResponseWriter, r *http.Request, status int, body []byte) {
	if status == http.StatusOK {
		w.Header().Add("Vary", forwardedProto+", "+forwardedPrefix)
		site.SendPage(w, r, body)
		return
	}
	if status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "5")
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	admission.HoldReply(r.Context(), body)
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only when the client has disconnected
}

func (h *handler) asset(w http.ResponseWriter, r *http.Request) {
	if !site.SendAsset(w, r, files, r.PathValue("file")) {
		h.render(w, r, noSuchPage())
	}
}

// notFound answers for an address that no page has. One that ends in a slash is redirected to the same without it.
func (h *handler) notFound(w http.ResponseWriter, r *http.Request) {
	if path, ok := strings.CutSuffix(r.URL.EscapedPath(), "/"); ok {
		if r.URL.RawQuery != "" {
			path += "?" + r.URL.RawQuery
		}
		redirect(w, r, strings.TrimPrefix(path, "/"), http.StatusMovedPermanently)
		return
	}
	h.render(w, r, noSuchPage())
}

func logError(r *http.Request, err error) {
	if errors.Is(err, context.Canceled) {
		return // the client has disconnected
	}
	if server, ok := r.Context().Value(http.ServerContextKey).(*http.Server); ok && server.ErrorLog != nil {
		server.ErrorLog.Printf("page %.200q: %s", r.URL.Path, safetext.Line(err.Error()))
	}
}
