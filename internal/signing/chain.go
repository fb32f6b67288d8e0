package signing

import (
	"errors"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNotNext is the kind of CheckNext's error for a release that is out of place, whoever signed it.
var ErrNotNext = errors.New("the release does not follow its predecessor")

// After returns the statement as the successor of previous, or as the first of a chain if that is nil.
func (s Statement) After(previous *Verified) Statement {
	s.Sequence = 1
	s.Previous = ""
	if previous != nil {
		s.Sequence = previous.Sequence + 1
		s.Previous = previous.Hash
	}
	return s
}

// CheckNext checks that next directly follows previous, and is signed by a key that previous lists.
// If previous is nil, next has to start a chain, and be signed by one of its own keys.
func CheckNext(previous *Verified, next Verified) error {
	if err := checkPlace(previous, next.Statement); err != nil {
		return err
	}
	return CheckSigner(previous, next.Statement, next.Key)
}

func checkPlace(previous *Verified, next Statement) error {
	expected := next.After(previous)
	isInPlace := next.Sequence == expected.Sequence && next.Previous == expected.Previous
	switch {
	case previous == nil && !isInPlace:
		return fault.Errorf("%.80s %.80s is signed as release %d of its chain, but none comes before it",
			next.Name, next.Version, next.Sequence).Kind(ErrNotNext)
	case previous == nil:
		return nil
	case !strings.EqualFold(previous.Name, next.Name):
		return fault.Errorf("a release of %.80s cannot follow one of %.80s", next.Name, previous.Name).Kind(ErrNotNext)
	case !isInPlace:
		return fault.Errorf("%.80s %.80s is not signed as the successor of %.80s", next.Name, next.Version, previous.Version).
			Kind(ErrNotNext)
	}
	return nil
}

// CheckSigner is the part of CheckNext that can be asked before signing: whether the key may sign next.
func CheckSigner(previous *Verified, next Statement, key string) error {
	authority := next
	if previous != nil {
		authority = previous.Statement
	}
	if slices.Contains(authority.Signers, key) {
		return nil
	}
	return fault.Errorf("the key %s may not sign %.80s %.80s: it is not among the signers of %.80s",
		Fingerprint(key), next.Name, next.Version, authority.Version).
		WithHint("sign with a key that the Headerfile of %.80s lists", authority.Version)
}

// CheckMayBeUnsigned refuses an unsigned release that would come after a signed one. Previous may be nil.
func CheckMayBeUnsigned(previous *Verified) error {
	if previous == nil {
		return nil
	}
	return fault.Errorf("%.80s %.80s is signed, so every later release must be", previous.Name, previous.Version).
		WithHint(`keep "format": 2 and "signers" in the Headerfile, and publish with --sign KEY`)
}

// CheckChain opens the links of a whole chain, from its first, and checks that each follows the one before.
func CheckChain(links []Link) ([]Verified, error) {
	chain := make([]Verified, 0, len(links))
	var previous *Verified
	for _, link := range links {
		next, err := link.Open()
		if err != nil {
			return nil, err
		}
		if err := CheckNext(previous, next); err != nil {
			return nil, err
		}
		chain = append(chain, next)
		previous = &next
	}
	return chain, nil
}
