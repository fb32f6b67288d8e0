// Package environ filters the environment that a package's code is started with.
package environ

import (
	"slices"
	"strings"
)

// WithoutSecrets removes gce's own variables that no package may see. It reuses the slice.
func WithoutSecrets(env []string) []string {
	return Without(env, "GCE_TOKEN", "GCE_KEY", "GCE_DB")
}

// Without removes the variables with these upper-case names, in whatever case they are set. It reuses the slice.
func Without(env []string, names ...string) []string {
	return slices.DeleteFunc(env, func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.Contains(names, strings.ToUpper(name))
	})
}

// NoProxy joins lists of hosts that bypass the proxy, and adds this machine:
// a proxy would otherwise get a package's calls to gce, and the secrets in them.
func NoProxy(lists ...string) string {
	var hosts []string
	joined := strings.Join(lists, ",") + ",localhost,127.0.0.1,::1"
	for host := range strings.SplitSeq(joined, ",") {
		host = strings.TrimSpace(host)
		if host == "*" {
			return host // most clients honour "*" only when it stands alone
		}
		if host != "" && !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	return strings.Join(hosts, ",")
}
