package runner

import (
	"encoding/json"
	"slices"
	"strings"
)

// secrets are gce's own variables that no package may see.
var secrets = []string{"GCE_TOKEN", "GCE_KEY", "GCE_DB"}

// environment returns the caller's environment as a package gets it.
// Of two entries with one name, os/exec keeps the later.
func (r *Runner) environment(inherited []string, pkg resolvedPackage) []string {
	var env, noProxyLists []string
	for _, entry := range inherited {
		name, value, _ := strings.Cut(entry, "=")
		name = strings.ToUpper(name)
		if name == "NO_PROXY" {
			noProxyLists = append(noProxyLists, value)
		} else if !slices.Contains(secrets, name) {
			env = append(env, entry)
		}
	}

	noProxy := withLoopback(noProxyLists)
	dependencies, _ := json.Marshal(pkg.dependencies) // a map of strings always encodes
	return append(env,
		"NO_PROXY="+noProxy, "no_proxy="+noProxy, // clients disagree on which one counts
		"GCE_HOME="+string(r.home),
		"GCE_BIN="+r.bin,
		"GCE_PACKAGE_DIR="+pkg.dir,
		"GCE_DATA_DIR="+r.home.Data(pkg.header.Name),
		"GCE_DEPENDENCIES="+string(dependencies),
	)
}

// withLoopback joins lists of hosts that bypass the proxy, and adds this
// machine: a proxy would otherwise get the callback, and with it the OID.
func withLoopback(lists []string) string {
	var hosts []string
	joined := strings.Join(append(lists, "localhost,127.0.0.1,::1"), ",")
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
