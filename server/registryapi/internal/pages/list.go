package pages

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/gce-pkg/gce/registry/global"
)

const pageSize = 30

// A listing is one page of all packages, or of those that match a search.
type listing struct {
	Packages    []global.Summary
	Total       int    // in the registry; not counted for a search
	First, Next string // addresses of other pages, where there are any
	Registry    origin
	Within      string // the glob of the reader's token, if it has one
}

func (h *handler) list(r *http.Request) (page, error) {
	query := global.Query{
		Text:   strings.TrimSpace(r.URL.Query().Get("q")),
		Cursor: r.URL.Query().Get("cursor"),
		Limit:  pageSize,
	}
	found, err := h.search(r, query)
	if err != nil {
		return page{}, err
	}
	reader, _ := readerOf(r)
	l := listing{Packages: found.Packages, Registry: originOf(r), Within: reader.Package}
	if query.Cursor != "" {
		l.First = listURL(query.Text, "")
	}
	if found.Next != "" {
		l.Next = listURL(query.Text, found.Next)
	}
	title := "Search for " + query.Text
	if query.Text == "" {
		title = "Packages"
		l.Total, err = h.store.CountWithin(r.Context(), l.Within)
		if err != nil {
			return page{}, err
		}
	}
	return page{status: http.StatusOK, template: "list.html", Title: title, Query: query.Text, Content: l}, nil
}

func listURL(text, cursor string) string {
	query := url.Values{}
	if text != "" {
		query.Set("q", text)
	}
	if cursor != "" {
		query.Set("cursor", cursor)
	}
	return (&url.URL{Path: "packages", RawQuery: query.Encode()}).String()
}
