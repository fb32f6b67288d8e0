package gitrepo

import (
	"context"
	"errors"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// Ref is a branch or a tag.
type Ref struct {
	Name   string // in full, such as refs/tags/v1.0.0
	Commit string
}

// IsShortRef reports whether ref could name either a branch or a tag.
func IsShortRef(ref string) bool {
	return ref != "" && ref != "HEAD" && !strings.HasPrefix(ref, "refs/") && !plumbing.IsHash(ref)
}

// IsFullNameOf reports whether full is the branch or the tag that is called short.
func IsFullNameOf(full, short string) bool {
	return full == branchPrefix+short || full == tagPrefix+short
}

// FindRefs returns the branch and then the tag that are called short, as far as they exist.
func FindRefs(ctx context.Context, address Address, short string) ([]Ref, error) {
	var found []Ref
	for _, name := range []string{branchPrefix + short, tagPrefix + short} {
		commit, err := Resolve(ctx, address, name)
		if errors.Is(err, ErrNoRevision) {
			continue
		}
		if err != nil {
			return nil, err
		}
		found = append(found, Ref{Name: name, Commit: commit})
	}
	return found, nil
}
