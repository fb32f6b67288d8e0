// Package appapi is the HTTP side of apps: the routes of Nextcloud's AppAPI
// that an app calls with its secret, and the proxy through which a front end
// calls an app with its key.
package appapi

import (
	"slices"

	"github.com/gce-pkg/gce/server/internal/service"
)

// Routes returns the routes below /ocs/ and /apps/.
func Routes(s *service.Service) []service.Route {
	return slices.Concat(ocsRoutes(s), proxyRoutes(s))
}
