package install

import (
	"context"
	"fmt"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/registry"
)

// digestIfSigned spares a package without signers the reading of its whole commit.
func digestIfSigned(ctx context.Context, checkout *gitrepo.Checkout, h *headerfile.Headerfile) (string, error) {
	if len(h.Signers) == 0 {
		return "", nil
	}
	return checkout.Digest(ctx)
}

// checkTree compares the fetched commit with the signature in a planned record, if it has one.
func (s *stagedPackage) checkTree(planned registry.Package) error {
	signatures, err := signaturesOf(&planned)
	if err != nil || signatures.Link == nil {
		return err
	}
	own, err := openLink(*signatures.Link)
	if err != nil {
		return wrongSignature(err)
	}
	if own.Tree != s.tree {
		return wrongSignature(fmt.Errorf("commit %.7s of %s holds other files than the signature is for", s.commit, s.repo))
	}
	return nil
}
