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

// ParseOrigin returns an origin as browsers send it.
func ParseOrigin(text string) (string, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme == "" || u.Host == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" || strings.Contains(text, "*") {
		return "", fault.Errorf("%q is not an origin", text).WithHint("write a scheme, a host and perhaps a port, as in http://localhost:5173")
	}
	usualPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usualPort), nil
}

// Admit refuses a foreign Host, which is how DNS rebinding shows, and a foreign
// Origin. It gives an allowed origin its CORS headers, and reports whether that
// has answered the request.
func (o Origins) Admit(w http.ResponseWriter, r *http.Request) (answered bool, err error) {
	// Any port will do: a tunnel may lead here from another.
	if host, _ := splitHost(r.Host); !isLoopback(host) {
		return false, fault.Errorf("the Host %.80q is not this machine", r.Host).Kind(ErrForbidden).
			WithHint("call the service as localhost or 127.0.0.1")
	}
	origin := r.Header.Get("Origin")
	if origin == "" || origin == "http://"+r.Host {
		return false, nil
	}
	address, isHTTP := strings.CutPrefix(origin, "http://")
	host, port := splitHost(address)
	if own := isHTTP && isLoopback(host) && port == strconv.Itoa(o.Port); !own && !slices.Contains(o.Allowed, origin) {
		return false, fault.Errorf("a page from %.80q may not call the service", origin).Kind(ErrForbidden).
			WithHint("admit a front end with `gce serve --allow-origin ORIGIN`")
	}
	header := w.Header()
	header.Set("Access-Control-Allow-Origin", origin)
	header.Set("Access-Control-Expose-Headers", "Location, Retry-After")
	header.Add("Vary", "Origin")
	if r.Method != http.MethodOptions || r.Header.Get("Access-Control-Request-Method") == "" {
		return false, nil
	}
	header.Set("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
	header.Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
	header.Set("Access-Control-Allow-Private-Network", "true")
	header.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
	return true, nil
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
