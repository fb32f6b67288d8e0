// Package console serves the service's own front end: static files, which need
// no key. They know the service by its public routes alone.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

//go:embed assets
var assets embed.FS

// policy lets in nothing but these files and the service's replies, and a package's
// page in a frame. With no Trusted Types policy allowed, no text can become markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"frame-src http: https:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'; " +
	"require-trusted-types-for 'script'; trusted-types 'none'"

// Routes returns the console's page, and the files that it loads.
func Routes() []service.Route {
	return []service.Route{
		{Pattern: "GET /{$}", Need: access.Open, Handle: func(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
			return serve(w, r, "index.html", "text/html; charset=utf-8")
		}},
		{Pattern: "GET /console/{file...}", Need: access.Open, Handle: func(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
			return serve(w, r, r.PathValue("file"), assetType(r.PathValue("file")))
		}},
	}
}

// assetType does not ask package mime, which heeds the machine's settings: some
// call a script plain text, and a browser then refuses the module.
func assetType(name string) string {
	switch path.Ext(name) {
	case ".js":
		return "text/javascript; charset=utf-8"
	case ".css":
		return "text/css; charset=utf-8"
	case ".svg":
		return "image/svg+xml"
	}
	return ""
}

func serve(w http.ResponseWriter, r *http.Request, name, contentType string) error {
	content, err := assets.ReadFile("assets/" + name)
	if err != nil || contentType == "" {
		return fault.Errorf("the console has no file %.200q", name).Kind(web.ErrNoRoute)
	}
	sum, header := sha256.Sum256(content), w.Header()
	header.Set("Content-Type", contentType)
	header.Set("ETag", fmt.Sprintf(`"%x"`, sum[:12]))
	header.Set("Cache-Control", "no-cache") // the next service on this port may be another version
	header.Set("Content-Security-Policy", policy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	return nil
}
