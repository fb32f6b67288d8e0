package access

import (
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// Origins keeps web pages that the user merely has open away from the service.
type Origins struct {
	Port    int      // the service's own
	Allowed []string // as ParseOrigin returns them
}

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

// ParseOrigin returns an origin as browsers send it.
func ParseOrigin(text string) (string, error) {
	u, err := url.Parse(text)
	if err != nil || !isOrigin(u) || strings.Contains(text, "*") {
		return "", fault.Errorf("%q is not an origin", text).
			WithHint("write a scheme, a host and perhaps a port, as in http://localhost:5173")
	}
	host := strings.TrimSuffix(strings.ToLower(u.Host), defaultPorts[u.Scheme])
	return u.Scheme + "://" + host, nil
}

func isOrigin(u *url.URL) bool {
	hasMore := u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != ""
	return u.Scheme != "" && u.Host != "" && !hasMore
}

// Admit refuses a foreign Host, which is the sign of DNS rebinding, and a foreign
// Origin. It gives an allowed origin its CORS headers, and reports whether that
// has answered the request.
func (o Origins) Admit(w http.ResponseWriter, r *http.Request) (answered bool, err error) {
	// Any port will do: a tunnel may lead here from another.
	host, _ := splitHost(r.Host)
	if !isLoopback(host) {
		return false, fault.Errorf("the Host %.80q is not this machine", r.Host).Kind(ErrForbidden).
			WithHint("call the service as localhost or 127.0.0.1")
	}

	origin := r.Header.Get("Origin")
	if origin == "" || origin == "http://"+r.Host {
		return false, nil
	}
	if !o.isOwn(origin) && !slices.Contains(o.Allowed, origin) {
		return false, fault.Errorf("a page from %.80q may not call the service", origin).Kind(ErrForbidden).
			WithHint("allow a front end with `gce serve --allow-origin ORIGIN`")
	}
	header := w.Header()
	header.Set("Access-Control-Allow-Origin", origin)
	header.Set("Access-Control-Expose-Headers", "Location, Retry-After")
	header.Add("Vary", "Origin")

	isPreflight := r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") != ""
	if isPreflight {
		answerPreflight(w, r)
	}
	return isPreflight, nil
}

// isOwn reports whether an origin is the service itself, under any of its names.
func (o Origins) isOwn(origin string) bool {
	address, isHTTP := strings.CutPrefix(origin, "http://")
	host, port := splitHost(address)
	return isHTTP && isLoopback(host) && port == strconv.Itoa(o.Port)
}

func answerPreflight(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
	header.Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
	header.Set("Access-Control-Allow-Private-Network", "true")
	header.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
}

func splitHost(address string) (host, port string) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return strings.Trim(address, "[]"), ""
	}
	return host, port
}

func isLoopback(host string) bool {
	return host == "127.0.0.1" || host == "::1" || strings.EqualFold(host, "localhost")
}
