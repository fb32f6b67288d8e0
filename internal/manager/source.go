package manager

import (
	"strings"

	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry/install"
)

// ParseSource reads what a user asks to install: NAME, NAME@RANGE, or the address or path of a git repository.
func ParseSource(source string) install.Spec {
	if gitrepo.IsAddress(source) || IsPath(source) {
		return install.Spec{Repo: source}
	}
	name, versionRange, _ := strings.Cut(source, "@")
	return install.Spec{Name: name, Range: versionRange}
}

// IsPath tells a path from a package's name, which has no slash and no leading dot.
func IsPath(text string) bool {
	return strings.ContainsAny(text, `/\`) || strings.HasPrefix(text, ".")
}
