package global

import (
	"context"
	"iter"

	"github.com/gce-pkg/gce/headerfile"
)

// maxResults bounds what a search takes from one registry, so that one whose pages never end is found out.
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
	found := []Found{}
	for next, err := range rs.Matches(ctx, text, limit) {
		if err != nil {
			return nil, err
		}
		if found = append(found, next); len(found) == limit {
			break
		}
	}
	return found, nil
}

// Matches yields what Search returns, and fetches a page only when the caller
// comes to it. The caller expects to take that many, or all if it is 0. An error ends it.
func (rs Registries) Matches(ctx context.Context, text string, expected int) iter.Seq2[Found, error] {
	query := Query{Text: text, Limit: MaxLimit}
	if expected > 0 {
		query.Limit = min(expected, MaxLimit)
	}
	return func(yield func(Found, error) bool) {
		if err := rs.merge(ctx, query, func(next Found) bool { return yield(next, nil) }); err != nil {
			yield(Found{}, err)
		}
	}
}

func (rs Registries) merge(ctx context.Context, query Query, yield func(Found) bool) error {
	if len(rs) == 0 {
		return noRegistry()
	}
	feeds := make([]*resultFeed, len(rs))
	for i, c := range rs {
		feeds[i] = &resultFeed{client: c, earlier: rs[:i], query: query, cursors: map[string]bool{}}
	}
	seen := map[string]bool{}
	for {
		feed, err := bestFeed(ctx, feeds)
		if feed == nil {
			return err
		}
		next := feed.waiting[0]
		feed.waiting = feed.waiting[1:]
		key := headerfile.Key(next.Name)
		if seen[key] {
			continue
		}
		// The earlier package need not match the text, so its absence from the results proves nothing.
		if query.Text != "" {
			if _, holder, err := feed.earlier.first(ctx, next.Name); err != nil {
				return err
			} else if holder != nil {
				continue
			}
		}
		if seen[key] = true; !yield(Found{Summary: next, Registry: feed.client.Name}) {
			return nil
		}
	}
}

// resultFeed is one registry's results, fetched a page at a time.
type resultFeed struct {
	client  *Client
	earlier Registries
	query   Query
	waiting []Summary
	cursors map[string]bool
	fetched int
	ended   bool
}

// bestFeed returns the feed whose next result comes first, or nil when all have ended.
func bestFeed(ctx context.Context, feeds []*resultFeed) (best *resultFeed, err error) {
	for _, feed := range feeds {
		if err := feed.fill(ctx); err != nil {
			return nil, err
		}
		if len(feed.waiting) > 0 && (best == nil || feed.precedes(best)) {
			best = feed
		}
	}
	return best, nil
}

func (f *resultFeed) precedes(other *resultFeed) bool {
	mine, theirs := f.waiting[0], other.waiting[0]
	if f.query.Text == "" {
		return headerfile.Key(mine.Name) < headerfile.Key(theirs.Name)
	}
	return mine.Relevance > theirs.Relevance
}

func (f *resultFeed) fill(ctx context.Context) error {
	if len(f.waiting) > 0 || f.ended {
		return nil
	}
	page, err := f.client.Search(ctx, f.query)
	if err != nil {
		return err
	}
	if f.fetched += len(page.Packages); f.cursors[page.Next] || f.fetched > maxResults {
		return f.client.unavailable("sends pages of results without end")
	}
	f.cursors[page.Next] = true
	f.waiting, f.query.Cursor, f.ended = page.Packages, page.Next, page.Next == ""
	return nil
}
