package gitrepo

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

const (
	branchPrefix = "refs/heads/"
	tagPrefix    = "refs/tags/"

	// The lengths of ids, in hexadecimal digits.
	minAbbreviationDigits = 4
	sha1Digits            = 40
	sha256Digits          = 64
)

// refs maps full names, and HEAD, to what they point at.
type refs map[string]tip

// A tip is what a ref points at. Its two ids differ for an annotated tag.
type tip struct {
	id     plumbing.Hash // the only one that a server accepts in a request
	commit plumbing.Hash
}

// newTip returns the tip of a ref that is not known to be an annotated tag.
func newTip(id plumbing.Hash) tip { return tip{id: id, commit: id} }

// add takes one entry of a server's list, unless it has no bearing on revision.
func (r refs) add(name, id, revision string) error {
	name, isPeeled := strings.CutSuffix(name, "^{}")
	if !isRelevantRef(name, revision) {
		return nil
	}
	found := newTip(plumbing.NewHash(id))
	if isPeeled { // this is the commit of the annotated tag on the line before
		found.id = r[name].id
	}
	r[name] = found
	if len(r) > maxRefs {
		return tooManyRefs()
	}
	return nil
}

// lookup finds the branch or tag that revision names, or whose commit it is.
// It is no error to find none if revision could be an older commit.
func (r refs) lookup(revision string) (found tip, ok bool, err error) {
	if len(r) == 0 {
		return tip{}, false, fault.Errorf("the repository is empty").Kind(ErrEmpty).
			WithHint("commit the package and push it")
	}
	if plumbing.IsHash(revision) {
		for _, t := range r {
			if t.commit.String() == revision || t.id.String() == revision {
				return t, true, nil
			}
		}
		return tip{}, false, nil
	}
	for _, prefix := range []string{"", branchPrefix, tagPrefix} {
		if t, ok := r[prefix+cmp.Or(revision, "HEAD")]; ok {
			return t, true, nil
		}
	}
	if isAbbreviation(revision) {
		return tip{}, false, nil
	}
	if revision != "" {
		return tip{}, false, r.noRevision("there is no branch or tag %q", revision)
	}
	// A new server's HEAD often names a branch that was never pushed.
	if branches := r.names(branchPrefix); len(branches) == 1 {
		return r[branchPrefix+branches[0]], true, nil
	}
	return tip{}, false, r.noRevision("there is no default branch")
}

// expand picks the one commit that an abbreviation matched.
func (r refs) expand(abbreviation string, matches []plumbing.Hash) (plumbing.Hash, error) {
	switch len(matches) {
	case 0:
		return plumbing.ZeroHash, r.noRevision("there is no branch, tag or commit %q", abbreviation)
	case 1:
		return matches[0], nil
	}
	return plumbing.ZeroHash, fault.Errorf("several commits start with %s", abbreviation).Kind(ErrNoRevision).
		WithHint("give more of the commit's digits")
}

// noRevision returns an error whose hint lists the first few branches and tags.
func (r refs) noRevision(format string, args ...any) error {
	const shown = 10
	names := append(r.names(branchPrefix), r.names(tagPrefix)...)
	if len(names) > shown {
		names = append(names[:shown], "...")
	}
	return fault.Errorf(format, args...).Kind(ErrNoRevision).
		WithHint("its branches and tags are: %s", safetext.Line(strings.Join(names, ", ")))
}

func (r refs) names(prefix string) (names []string) {
	for _, name := range slices.Sorted(maps.Keys(r)) {
		if short, ok := strings.CutPrefix(name, prefix); ok {
			names = append(names, short)
		}
	}
	return names
}

// ids lists every tip once.
func (r refs) ids() []plumbing.Hash {
	set := map[plumbing.Hash]bool{}
	for _, t := range r {
		set[t.id] = true
	}
	return slices.Collect(maps.Keys(set))
}

// isRelevantRef leaves out the refs of pull requests and the like, which can number
// in the hundreds of thousands, unless one was asked for.
func isRelevantRef(name, revision string) bool {
	return isBranchOrTag(name) || name == "HEAD" || name == revision
}

func isBranchOrTag(name string) bool {
	return strings.HasPrefix(name, branchPrefix) || strings.HasPrefix(name, tagPrefix)
}

func isAbbreviation(revision string) bool {
	isHex := strings.Trim(revision, "0123456789abcdef") == ""
	return isHex && len(revision) >= minAbbreviationDigits && len(revision) < sha1Digits
}

func unsupportedHashError() error {
	return fault.Errorf("the repository uses SHA-256 ids, which gce cannot read").
		WithHint("push it to a repository with SHA-1 ids, and give that one's URL")
}
