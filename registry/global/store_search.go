package global

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

const maxQueryLength = 256 // bytes

// Search finds packages by the name, categories, description and author of
// their latest version. Each word of the text must start a word of theirs,
// unless the whole text is a name with one typo. The exact name comes first.
// A package whose versions are all yanked is left out.
func (s *Store) Search(ctx context.Context, q Query) (Page, error) {
	text := strings.TrimSpace(q.Text)
	limit := cmp.Or(q.Limit, DefaultLimit)
	if limit < 1 || limit > MaxLimit {
		return Page{}, fault.Errorf("limit: %d is not between 1 and %d", limit, MaxLimit).Kind(ErrInvalid)
	}
	if len(text) > maxQueryLength {
		return Page{}, fault.Errorf("q: is longer than %d bytes", maxQueryLength).
			Kind(ErrInvalid).WithHint("search for fewer words")
	}
	after, err := parseCursor(q.Cursor)
	if err != nil {
		return Page{}, err
	}
	view := viewFor(q.MaxFormat)
	view.within = q.Within
	var hits []searchHit
	err = s.withTimeout(ctx, func(ctx context.Context) (err error) {
		// One more than the limit tells whether there is a next page.
		if text == "" {
			hits, err = s.browse(ctx, view, after, limit+1)
		} else {
			hits, err = s.match(ctx, view, parseSearchText(text), after, limit+1)
		}
		return err
	})
	if err != nil {
		return Page{}, err
	}
	return pageOfHits(hits, limit)
}

// searchView is the SQL that reads one of the packages' two listings.
type searchView struct {
	hitColumns string // for searchHit.columns
	words      string
	isListed   string // the condition of an index, word for word
	within     string // a glob for the names to keep
}

func viewFor(maxFormat int) searchView {
	if maxFormat == 1 {
		return searchView{
			hitColumns: `key, name, owner, coalesce(format1_latest, latest), coalesce(format1_summary, summary)`,
			words:      `coalesce(format1_words, words)`,
			isListed:   `coalesce(format1_latest, latest) <> ''`,
		}
	}
	return searchView{hitColumns: `key, name, owner, latest, summary`, words: `words`, isListed: `latest <> ''`}
}

func (s *Store) browse(ctx context.Context, view searchView, after searchPosition, limit int) (hits []searchHit, err error) {
	if view.within != "" {
		return s.browseWithin(ctx, view, after, limit)
	}
	query := `SELECT ` + view.hitColumns + ` FROM packages WHERE ` + view.isListed + ` AND key > $1 ORDER BY key LIMIT $2`
	var hit searchHit
	err = eachRow(ctx, s.db, query, []any{after.key, limit}, hit.columns(), func() error {
		hits = append(hits, hit)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return hits, nil
}

// match reads only the packages that have the text's rarest word or nearly its
// name, and keeps only the best of them in memory.
func (s *Store) match(
	ctx context.Context, view searchView, text searchText, after searchPosition, limit int,
) ([]searchHit, error) {
	if len(text.words) == 0 {
		return nil, nil
	}
	rarest, err := s.rarestWord(ctx, text.words)
	if err != nil {
		return nil, err
	}
	query := `SELECT ` + view.hitColumns + `, ` + view.words + ` FROM packages WHERE ` + view.isListed + ` AND key ` +
		s.dialect.among(`SELECT key FROM terms WHERE term >= $1 AND term < $2 UNION ALL `+s.dialect.elements("$3"))

	var hits []searchHit
	keepBest := func() {
		slices.SortFunc(hits, func(a, b searchHit) int { return a.compare(b.searchPosition) })
		hits = hits[:min(len(hits), limit)]
	}
	var hit searchHit
	var words string
	args := []any{rarest, prefixUpperBound(rarest), jsonArray(text.similarNames)}
	err = eachRow(ctx, s.db, query, args, append(hit.columns(), &words), func() error {
		hit.relevance = text.relevance(hit.key, words)
		onEarlierPage := hit.compare(after) <= 0
		if hit.relevance == 0 || onEarlierPage || !isWithin(view.within, hit.key) {
			return nil
		}
		hits = append(hits, hit)
		if len(hits) == 2*limit {
			keepBest()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	keepBest()
	return hits, nil
}

// rarestWord returns the word that starts the fewest terms. It counts up to a
// ceiling that it raises, so a common word costs little more than the rarest.
func (s *Store) rarestWord(ctx context.Context, words []string) (string, error) {
	const query = `SELECT count(*) FROM (SELECT 1 FROM terms WHERE term >= $1 AND term < $2 ORDER BY term LIMIT $3) AS found`
	if len(words) == 1 {
		return words[0], nil
	}
	for ceiling := 128; ; ceiling *= 8 {
		rarest := ""
		fewest := ceiling
		for _, word := range words {
			var count int
			if err := s.db.QueryRowContext(ctx, query, word, prefixUpperBound(word), fewest).Scan(&count); err != nil {
				return "", err
			}
			if count < fewest {
				rarest = word
				fewest = count
			}
		}
		if rarest != "" {
			return rarest, nil
		}
	}
}

// prefixUpperBound returns a text that sorts just after every word with that prefix.
func prefixUpperBound(prefix string) string { return prefix + string(unicode.MaxRune) }

// searchPosition is a position in the order of results. A cursor holds one rather than
// an offset, so that a publish between two pages neither repeats nor skips a package.
type searchPosition struct {
	relevance int
	key       string
}

func (p searchPosition) compare(other searchPosition) int {
	return cmp.Or(other.relevance-p.relevance, strings.Compare(p.key, other.key))
}

func (p searchPosition) cursor() string { return fmt.Sprintf("%d.%s", p.relevance, p.key) }

func parseCursor(cursor string) (searchPosition, error) {
	if cursor == "" {
		return searchPosition{relevance: exactName}, nil
	}
	number, key, _ := strings.Cut(cursor, ".")
	relevance, err := strconv.ParseUint(number, 10, 8)
	if err != nil || headerfile.CheckName(key) != nil {
		return searchPosition{}, fault.Errorf("cursor: %.80q did not come from this registry", cursor).
			Kind(ErrInvalid).WithHint(`pass the "next" of the page before, or none for the first page`)
	}
	return searchPosition{relevance: int(relevance), key: key}, nil
}

// searchHit receives searchView.hitColumns.
type searchHit struct {
	searchPosition
	name, owner, latest, summary string
}

func (h *searchHit) columns() []any { return []any{&h.key, &h.name, &h.owner, &h.latest, &h.summary} }

func pageOfHits(hits []searchHit, limit int) (Page, error) {
	page := Page{Packages: []Summary{}}
	if len(hits) > limit {
		hits = hits[:limit]
		page.Next = hits[limit-1].cursor()
	}
	for _, hit := range hits {
		var l listing
		if err := json.Unmarshal([]byte(hit.summary), &l); err != nil {
			return Page{}, fmt.Errorf("the listing of %s is damaged: %w", hit.name, err)
		}
		page.Packages = append(page.Packages, Summary{
			Name:      hit.name,
			Owner:     hit.owner,
			Version:   hit.latest,
			Desc:      l.Desc,
			Category:  l.Category,
			Relevance: hit.relevance,
		})
	}
	return page, nil
}
