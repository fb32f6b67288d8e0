package global

import (
	"context"
	"errors"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
)

// CountWithin is Count for the names that match a glob. See [Query.Within].
func (s *Store) CountWithin(ctx context.Context, glob string) (count int, err error) {
	if glob == "" {
		return s.Count(ctx)
	}
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT key FROM packages WHERE latest <> '' AND key >= $1 AND key < $2`
		prefix := literalPrefix(glob)
		var key string
		return eachRow(ctx, s.db, query, []any{prefix, prefixUpperBound(prefix)}, []any{&key}, func() error {
			if isWithin(glob, key) {
				count++
			}
			return nil
		})
	})
	return count, err
}

var errPageFull = errors.New("the page is full")

// browseWithin matches in Go, since the databases' own patterns differ from each other and from a token's.
func (s *Store) browseWithin(ctx context.Context, view searchView, after searchPosition, limit int) ([]searchHit, error) {
	query := `SELECT ` + view.hitColumns + ` FROM packages WHERE ` + view.isListed + ` AND key >= $1 AND key < $2 ORDER BY key`
	prefix := literalPrefix(view.within)
	var hits []searchHit
	var hit searchHit
	err := eachRow(ctx, s.db, query, []any{max(prefix, after.key), prefixUpperBound(prefix)}, hit.columns(), func() error {
		if hit.key != after.key && isWithin(view.within, hit.key) {
			hits = append(hits, hit)
		}
		if len(hits) == limit {
			return errPageFull
		}
		return nil
	})
	if err != nil && !errors.Is(err, errPageFull) {
		return nil, err
	}
	return hits, nil
}

// literalPrefix returns what every key that matches a glob starts with.
func literalPrefix(glob string) string {
	if wildcard := strings.IndexAny(glob, `*?[\`); wildcard >= 0 {
		glob = glob[:wildcard]
	}
	return headerfile.Key(glob)
}
