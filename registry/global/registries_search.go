package global

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/gce-pkg/gce/headerfile"
)

// maxResults bounds what a search takes from one registry, so that one whose pages never end is detected.
const maxResults = 1_000_000

// Found is a package that a search found, and where.
type Found struct {
	Summary
	Registry string `json:"registry"` // its Name
}

// Search returns up to limit packages that match text, best first. A limit of 0
// means all, and empty text lists every package by name. A name that an earlier
// registry has is left out of the later ones' results, as Package would never supply it.
func (rs Registries) Search(ctx context.Context, text string, limit int) ([]Found, error) {
	return rs.SearchAvailable(ctx, text, limit, nil)
}

// SearchAvailable is Search, but goes on without a registry that fails, as MatchesAvailable does.
func (rs Registries) SearchAvailable(ctx context.Context, text string, limit int, warn func(error)) ([]Found, error) {
	found := []Found{}
	for next, err := range rs.MatchesAvailable(ctx, text, limit, warn) {
		if err != nil {
			return nil, err
		}
		found = append(found, next)
		if len(found) == limit {
			break
		}
	}
	return found, nil
}

// Matches yields what Search returns, and fetches a page only when the caller
// needs it. expected is how many results the caller is likely to take, or 0 for all,
// and sets the size of a page. An error ends the sequence.
func (rs Registries) Matches(ctx context.Context, text string, expected int) iter.Seq2[Found, error] {
	return rs.MatchesAvailable(ctx, text, expected, nil)
}

// MatchesAvailable is Matches, but goes on without a registry that fails, and gives its error to warn.
// The failure of the only registry left is an error, as is any failure if warn is nil.
func (rs Registries) MatchesAvailable(
	ctx context.Context, text string, expected int, warn func(error),
) iter.Seq2[Found, error] {
	query := Query{Text: text, Limit: MaxLimit}
	if expected > 0 {
		query.Limit = min(expected, MaxLimit)
	}
	return func(yield func(Found, error) bool) {
		if err := rs.merge(ctx, query, warn, func(next Found) bool { return yield(next, nil) }); err != nil {
			yield(Found{}, err)
		}
	}
}

// merge yields the results of all registries in one order, until yield returns false.
func (rs Registries) merge(ctx context.Context, query Query, warn func(error), yield func(Found) bool) error {
	if len(rs) == 0 {
		return errNoRegistry()
	}
	pagers := make([]*resultPager, len(rs))
	failures := &searchFailures{warn: warn, left: len(rs)}
	for i, c := range rs {
		pagers[i] = &resultPager{client: c, earlier: pagers[:i], failures: failures, query: query, seenCursors: map[string]bool{}}
	}
	seen := map[string]bool{}
	for {
		pager, err := bestPager(ctx, pagers)
		if err != nil {
			return err
		}
		if pager == nil {
			return nil
		}
		next := pager.pop()
		key := headerfile.Key(next.Name)
		if seen[key] {
			continue
		}
		shadowed, err := pager.isShadowed(ctx, next.Name)
		if err != nil {
			return err
		}
		if shadowed {
			continue
		}
		seen[key] = true
		if !yield(Found{Summary: next, Registry: pager.client.Name}) {
			return nil
		}
	}
}

// resultPager is one registry's results, fetched a page at a time.
type resultPager struct {
	client      *Client
	earlier     []*resultPager
	failures    *searchFailures
	query       Query
	buffered    []Summary
	seenCursors map[string]bool
	fetched     int
	ended       bool
	failed      bool
}

// searchFailures decides, for all the pagers of a search, whether it goes on after a failure.
type searchFailures struct {
	warn func(error)
	left int // the registries that have not failed
}

// giveUp takes the pager's registry out of the search. It returns err if the search cannot go on.
func (p *resultPager) giveUp(err error) error {
	p.failures.left--
	if p.failures.warn == nil || p.failures.left == 0 || !isRegistryFailure(err) {
		return err
	}
	p.failed = true
	p.ended = true
	p.failures.warn(fmt.Errorf("results may be missing: %w", err))
	return nil
}

// bestPager returns the pager whose next result comes first, or nil when all have ended.
func bestPager(ctx context.Context, pagers []*resultPager) (best *resultPager, err error) {
	for _, pager := range pagers {
		if err := pager.fill(ctx); err != nil {
			return nil, err
		}
		if len(pager.buffered) > 0 && (best == nil || pager.precedes(best)) {
			best = pager
		}
	}
	return best, nil
}

func (p *resultPager) pop() Summary {
	next := p.buffered[0]
	p.buffered = p.buffered[1:]
	return next
}

// isShadowed reports whether an earlier registry has a package of a name that has not been among the results.
func (p *resultPager) isShadowed(ctx context.Context, name string) (bool, error) {
	// Without a text, the earlier registry's package would have come first.
	if p.query.Text == "" {
		return false, nil
	}
	// The earlier package need not match the text, so its absence from the results proves nothing.
	for _, earlier := range p.earlier {
		if earlier.failed {
			continue
		}
		_, err := earlier.client.Package(ctx, name)
		if err == nil {
			return true, nil
		}
		if errors.Is(err, ErrNotFound) {
			continue
		}
		if err := earlier.giveUp(err); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (p *resultPager) precedes(other *resultPager) bool {
	mine := p.buffered[0]
	theirs := other.buffered[0]
	if p.query.Text == "" {
		return headerfile.Key(mine.Name) < headerfile.Key(theirs.Name)
	}
	return mine.Relevance > theirs.Relevance
}

// fill fetches the next page if no result is buffered.
func (p *resultPager) fill(ctx context.Context) error {
	if len(p.buffered) > 0 || p.ended {
		return nil
	}
	page, err := p.client.Search(ctx, p.query)
	if err != nil {
		return p.giveUp(err)
	}
	p.fetched += len(page.Packages)
	if p.seenCursors[page.Next] || p.fetched > maxResults {
		return p.giveUp(p.client.unavailable("keeps sending more pages of results"))
	}
	p.seenCursors[page.Next] = true
	p.buffered = page.Packages
	p.query.Cursor = page.Next
	p.ended = page.Next == ""
	return nil
}
