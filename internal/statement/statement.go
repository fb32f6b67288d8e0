// Package statement says what a release's signature has to state, for whoever makes or checks one.
// It is apart from package signing, which lies below headerfile.
package statement

import (
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/signing"
)

// Of returns the statement of a release, without its tree and its place in the chain. The arguments are canonical.
func Of(h *headerfile.Headerfile, version, commit, path string) signing.Statement {
	return signing.Statement{
		Name:       h.Name,
		Version:    version,
		Repo:       h.Repo,
		Commit:     commit,
		Path:       path,
		Headerfile: signing.Hash(h.JSON()),
		Signers:    h.SignerKeys(),
	}
}
