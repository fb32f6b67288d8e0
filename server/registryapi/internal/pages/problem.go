package pages

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/gce-pkg/gce/registry/global"
)

// A problem says why there is no page, and where to go instead.
type problem struct {
	Status      int
	Detail      string
	Suggestions []global.Summary
	Link, URL   string
}

func (p problem) page(title string) page {
	if p.URL == "" {
		p.Link = "Browse all packages"
		p.URL = listURL("", "")
	}
	return page{status: p.Status, template: "problem.html", Title: title, Content: p}
}

func noSuchPage() page {
	p := problem{Status: http.StatusNotFound, Detail: "Check the address, or search for a package."}
	return p.page("There is no page here")
}

func (h *handler) noSuchPackage(r *http.Request, name string) (page, error) {
	near, err := h.search(r, global.Query{Text: name, Limit: 5})
	if err != nil {
		return page{}, err
	}
	p := problem{
		Status:      http.StatusNotFound,
		Suggestions: near.Packages,
		Detail:      "The name may be mistyped, or the package may be in another registry.",
	}
	return p.page("No package is named " + name), nil
}

func noSuchVersion(name, version string) page {
	p := problem{
		Status: http.StatusNotFound,
		Detail: fmt.Sprintf("%s has no version “%.64s”.", name, version),
		Link:   "See the versions of " + name,
		URL:    packageURL(name) + "#versions",
	}
	return p.page("There is no such version")
}

// errorPage returns the page for an error of the store. Only a fault in the
// request is spelled out: any other may name the database, and is for the log.
func errorPage(r *http.Request, err error) page {
	if errors.Is(err, global.ErrInvalid) {
		p := problem{Status: http.StatusBadRequest, Detail: "The registry refused it: " + err.Error() + "."}
		return p.page("That search cannot be run")
	}
	logError(r, err)
	p := problem{
		Status: http.StatusServiceUnavailable,
		Link:   "Try again",
		URL:    strings.TrimPrefix(r.URL.RequestURI(), "/"),
		Detail: "It cannot read its packages at the moment. Those that you have installed still run.",
	}
	return p.page("The registry is unavailable")
}
