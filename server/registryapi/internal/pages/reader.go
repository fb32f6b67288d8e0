package pages

import (
	"context"
	"net/http"

	"github.com/gce-pkg/gce/registry/global"
)

type readerKey struct{}

// WithReader marks a request as one to a private registry. Its page shows only what the caller may read.
func WithReader(ctx context.Context, caller global.Caller) context.Context {
	return context.WithValue(ctx, readerKey{}, caller)
}

// readerOf returns, for a public registry, the zero Caller, who may read everything.
func readerOf(r *http.Request) (reader global.Caller, isPrivate bool) {
	reader, isPrivate = r.Context().Value(readerKey{}).(global.Caller)
	return reader, isPrivate
}

// search finds only the packages that the request's reader may read.
func (h *handler) search(r *http.Request, query global.Query) (global.Page, error) {
	reader, _ := readerOf(r)
	query.Within = reader.Package
	return h.store.Search(r.Context(), query)
}
