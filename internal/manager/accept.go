package manager

import (
	"fmt"
	"slices"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

// ConsentWords returns the words that ParseAccept takes.
func ConsentWords() []string {
	var words []string
	for _, kind := range install.ConsentKinds() {
		words = append(words, string(kind))
	}
	return words
}

// ParseAccept reads the consents that a user gives ahead of a change. Its error follows the name of the flag or field.
func ParseAccept(words []string) ([]install.ConsentKind, error) {
	var kinds []install.ConsentKind
	for _, word := range words {
		if !slices.Contains(ConsentWords(), word) {
			return nil, fmt.Errorf("takes %s, not %.80q", units.List(ConsentWords(), "or"), word)
		}
		kinds = append(kinds, install.ConsentKind(word))
	}
	return kinds, nil
}
