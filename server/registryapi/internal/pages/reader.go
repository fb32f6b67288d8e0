package pages

import (
	"context"
	"net/http"

	"github.com/gce-pkg/gce/registry/global"
)

type readerKey struct{}

// WithReader returns the context for a request whose pages show only the packages that reader may read.
func WithReader(ctx context.Context, reader global.Caller) context.Context {
	return context.WithValue(ctx, readerKey{}, reader)
}

// readerOf returns who is reading. On a public registry that is the zero Caller, who may read everything.
func readerOf(r *http.Request) global.Caller {
	reader, _ := r.Context().Value(readerKey{}).(global.Caller)
	return reader
}
