package web

import (
	"net/http"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// Unrouted returns the error for a request that matches none of mux's routes,
// so that 404 and 405 have the shape of every other error. It is for the handler
// of the pattern "/", and sets the Allow header where other methods would match.
func Unrouted(w http.ResponseWriter, r *http.Request, mux *http.ServeMux) error {
	allowed := strings.Join(allowedMethods(r, mux), ", ")
	if allowed == "" {
		return fault.Errorf("there is no route %.200q", r.URL.Path).Kind(ErrNoRoute)
	}
	w.Header().Set("Allow", allowed)
	return fault.Errorf("%.200q does not take %.20s", r.URL.Path, r.Method).Kind(errMethod).WithHint("it takes %s", allowed)
}

// allowedMethods returns the methods for which mux has a route at the request's address.
func allowedMethods(r *http.Request, mux *http.ServeMux) []string {
	methods := []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
	var allowed []string
	for _, method := range methods {
		_, pattern := mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL})
		if pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	return allowed
}
