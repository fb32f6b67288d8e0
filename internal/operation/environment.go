package operation

import (
	"encoding/json"
	"strings"

	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/process/environ"
)

// environment returns the caller's environment as a package gets it.
// Of two entries with one name, os/exec keeps the later.
func (e *Engine) environment(inherited []string, pkg launch.Package) []string {
	env := environ.WithoutSecrets(inherited)
	if !pkg.Ordinary {
		env = withoutProxyForLoopback(env)
	}

	dependencies := []byte("{}")
	if len(pkg.Dependencies) > 0 {
		dependencies, _ = json.Marshal(pkg.Dependencies) // a map of strings always encodes
	}
	return append(env,
		"GCE_HOME="+string(e.home),
		"GCE_BIN="+e.options.Bin,
		"GCE_PACKAGE_DIR="+pkg.Dir,
		"GCE_DATA_DIR="+e.dataDir(pkg),
		"GCE_DEPENDENCIES="+string(dependencies),
	)
}

// withoutProxyForLoopback returns an environment whose NO_PROXY includes this machine.
func withoutProxyForLoopback(inherited []string) []string {
	var env, noProxyLists []string
	for _, entry := range inherited {
		name, value, _ := strings.Cut(entry, "=")
		if strings.EqualFold(name, "NO_PROXY") {
			noProxyLists = append(noProxyLists, value)
		} else {
			env = append(env, entry)
		}
	}
	noProxy := environ.NoProxy(noProxyLists...)
	return append(env, "NO_PROXY="+noProxy, "no_proxy="+noProxy) // clients disagree on which one counts
}
