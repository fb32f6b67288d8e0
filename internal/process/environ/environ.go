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
