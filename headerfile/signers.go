package headerfile

import (
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/signing"
)

// SignerKeys returns the keys in Signers without their comments, once each, as a signed statement lists them.
func (h *Headerfile) SignerKeys() []string {
	var keys []string
	for _, line := range h.Signers {
		key, err := signing.CanonicalKey(line)
		if err == nil && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

func (h *Headerfile) checkSigners() {
	for i, line := range h.Signers {
		if _, err := signing.CanonicalKey(line); err != nil {
			h.doc.fail(path{"signers", i}, err.Error(), fault.Hint(err))
		}
	}
}
