package install

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// Signatures vouch for a version from a registry. They have this form in gce's record and in a lock file.
type Signatures struct {
	// Link is the version's own. It is nil for an unsigned version, as after a rollback from the first signed one.
	Link *global.SignedRelease `json:"link,omitempty"`

	// Chain is the package's links in order. On record it is unbroken, and ends with the furthest link that
	// this machine has seen. That may be a later one than Link, so that a replaced key stays replaced.
	Chain []global.SignedRelease `json:"chain"`
}

// signaturesOf returns the signatures in a record, which may be nil.
func signaturesOf(record *registry.Package) (Signatures, error) {
	var s Signatures
	if record == nil || len(record.Signatures) == 0 {
		return s, nil
	}
	if err := json.Unmarshal(record.Signatures, &s); err != nil {
		return Signatures{}, fmt.Errorf("the record of its signatures is damaged: %w", err)
	}
	return s, nil
}

// recorded returns s as a record holds it.
func (s Signatures) recorded() json.RawMessage {
	if s.Link == nil && len(s.Chain) == 0 {
		return nil
	}
	text, _ := json.Marshal(s) // strings always encode
	return text
}

// reaches reports whether s has the furthest link of known, or known has none.
func (s Signatures) reaches(known Signatures) bool {
	return len(known.Chain) == 0 || s.has(known.furthest())
}

func (s Signatures) furthest() global.SignedRelease { return s.Chain[len(s.Chain)-1] }

func (s Signatures) has(wanted global.SignedRelease) bool {
	return slices.ContainsFunc(s.Chain, func(link global.SignedRelease) bool { return link.Statement == wanted.Statement })
}

// hasSameLink is also true if neither version is signed.
func (s Signatures) hasSameLink(other Signatures) bool {
	if s.Link == nil || other.Link == nil {
		return s.Link == other.Link
	}
	return s.Link.Statement == other.Link.Statement
}

// Signer is the key that has signed a version.
type Signer struct {
	Fingerprint string `json:"fingerprint"`       // as `ssh-keygen -l` shows it
	Comment     string `json:"comment,omitempty"` // what the Headerfile calls the key, which proves nothing
}

// String returns one line that is safe for a terminal.
func (s Signer) String() string {
	if s.Comment == "" {
		return s.Fingerprint
	}
	return s.Fingerprint + " (" + safetext.Line(s.Comment) + ")"
}

// SignerOf returns who has signed a recorded version, or nil. A folder or a package from git has no signer.
func SignerOf(record registry.Package) *Signer {
	s, err := signaturesOf(&record)
	if err != nil || s.Link == nil {
		return nil
	}
	own, err := openLink(*s.Link)
	if err != nil {
		return nil
	}
	signer := &Signer{Fingerprint: own.Fingerprint}
	if h, err := headerfile.Parse(record.Headerfile); err == nil {
		signer.Comment = keyComment(h.Signers, own.Key)
	}
	return signer
}

// keyComment returns what follows a key in the line that lists it. A key that signs its own replacement has no line.
func keyComment(lines []string, key string) string {
	const keyWords = 2 // the type and the key itself
	for _, line := range lines {
		if listed, err := signing.CanonicalKey(line); err == nil && listed == key {
			return strings.Join(strings.Fields(line)[keyWords:], " ")
		}
	}
	return ""
}
