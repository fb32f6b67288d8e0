package manager

import (
	"context"
	"fmt"
	"slices"

	"github.com/gce-pkg/gce/internal/manager/publish"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/signing/keyfile"
)

// ErrCannotAsk is what PublishUI.AskPassphrase returns away from a terminal.
var ErrCannotAsk = keyfile.ErrCannotAsk

// openKey returns nil if no file is given.
func openKey(ctx context.Context, file string, ui PublishUI) (*keyfile.Key, error) {
	if file == "" {
		return nil, nil
	}
	return keyfile.Open(ctx, file, ui.AskPassphrase)
}

// signDraft signs a verified draft if it has a key, and returns the fingerprint of the key that its signature is by.
func signDraft(draft *publish.Draft, ui PublishUI) (fingerprint string, err error) {
	key := draft.Key()
	if key == nil {
		return "", nil
	}
	if draft.Signature == nil {
		describeSigning(draft, key, ui)
	}
	if err := draft.Sign(); err != nil {
		return "", err
	}
	signed, err := signing.Link(*draft.Signature).Open()
	return signed.Fingerprint, err
}

// describeSigning names the predecessor, since the author alone knows whether that is the release that came last.
func describeSigning(draft *publish.Draft, key *keyfile.Key, ui PublishUI) {
	place := "as the first signed release"
	if previous := draft.Follows(); previous != nil {
		place = fmt.Sprintf("after %s, which %s signed", previous.Version, previous.Fingerprint)
	}
	ui.Note("signing " + place)
	if key.InAgent() {
		ui.Note("asking the ssh agent; a hardware key may wait for a touch")
	}
	if !slices.Contains(draft.Header.SignerKeys(), key.Public()) {
		ui.Warn("this key is not among the Headerfile's signers, so it cannot sign the next release")
	}
}
