// Package console serves the service's own front end: static files, which need
// no key. They know the service by its public routes alone.
package console

import (
	"embed"
	"net/http"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/site"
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
		{Pattern: "GET /{$}", Need: access.Open, Handle: servePage},
		{Pattern: "GET /console/{file...}", Need: access.Open, Handle: serveAsset},
	}
}

func servePage(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	page, err := assets.ReadFile("assets/index.html")
	if err != nil {
		return err
	}
	setSecurityHeaders(w.Header())
	site.SendPage(w, r, page)
	return nil
}

func serveAsset(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	setSecurityHeaders(w.Header())
	name := r.PathValue("file")
	sent := site.SendAsset(w, r, assets, name)
	if !sent {
		return fault.Errorf("the console has no file %.200q", name).Kind(web.ErrNoRoute)
	}
	return nil
}

func setSecurityHeaders(header http.Header) {
	header.Set("Content-Security-Policy", policy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
}
