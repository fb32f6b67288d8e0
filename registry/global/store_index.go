package global

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
)

// How much of a Headerfile is listed and searched. These bound the size of a
// Page and the cost of a publish; the Headerfile itself is kept whole.
const (
	listedDescLength  = 1000 // characters
	listedLabelLength = 100  // of the author, and of each category
	listedCategories  = 20
)

// listing is the part of a Summary that comes from a Headerfile.
type listing struct {
	Desc     string   `json:"desc"`
	Category []string `json:"category"`
	author   string
}

func readListing(document json.RawMessage) (listing, error) {
	// A struct would also take an unknown field that differs in case, such as "Desc".
	var fields map[string]any
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.UseNumber()
	if err := decoder.Decode(&fields); err != nil {
		return listing{}, err
	}
	l := listing{
		Desc:     truncateText(fields["desc"], listedDescLength),
		Category: []string{},
		author:   truncateText(fields["author"], listedLabelLength),
	}
	categories, _ := fields["category"].([]any)
	for _, category := range categories[:min(len(categories), listedCategories)] {
		l.Category = append(l.Category, truncateText(category, listedLabelLength))
	}
	return l, nil
}

func truncateText(value any, length int) string {
	text, _ := value.(string)
	if runes := []rune(text); len(runes) > length {
		return string(runes[:length]) + "…"
	}
	return text
}

// listingRow is how a search sees a package. It is empty for a package that is not listed.
type listingRow struct{ latest, summary, words string }

func newListingRow(name string, latest Version) (listingRow, error) {
	l, err := readListing(latest.Headerfile)
	if err != nil {
		return listingRow{}, err
	}
	summary, err := json.Marshal(l)
	if err != nil {
		return listingRow{}, err
	}
	return listingRow{latest: latest.Version, summary: string(summary), words: l.words(name)}, nil
}

// listings are those of a package: by all its versions, and by those of format 1 alone.
type listings struct{ all, format1 listingRow }

// terms returns the words of both listings as a JSON array, each once. A search
// only takes its candidates from the terms, and then ranks by the words of one listing.
func (l listings) terms() string {
	terms := strings.Fields(l.all.words + " " + l.format1.words)
	slices.Sort(terms)
	return jsonArray(slices.Compact(terms))
}

// updateListing brings a package's listings up to date after a change to its versions.
func (w *writer) updateListing(ctx context.Context, p packageRow) error {
	latest, latestOfFormat1, err := w.latestVersions(ctx, p)
	if err != nil {
		return err
	}
	if latest == p.listed.all.latest && latestOfFormat1 == p.listed.format1.latest {
		return nil
	}

	var next listings
	next.all, err = w.listingBy(ctx, p, latest)
	if err != nil {
		return err
	}
	next.format1 = next.all
	if latestOfFormat1 != latest {
		next.format1, err = w.listingBy(ctx, p, latestOfFormat1)
		if err != nil {
			return err
		}
	}

	deleteTerms := `DELETE FROM terms WHERE key = $1 AND term ` + w.among(w.elements("$2"))
	if err := w.exec(ctx, deleteTerms, p.key, p.listed.terms()); err != nil {
		return err
	}
	return w.addListings(ctx, p, next)
}

// latestVersions returns what Package.Latest is among all versions, and among those of format 1.
func (w *writer) latestVersions(ctx context.Context, p packageRow) (latest, latestOfFormat1 string, err error) {
	const query = `SELECT version, yanked, format FROM versions WHERE key = $1`
	var all, ofFormat1 []Version
	var v Version
	var format int
	err = eachRow(ctx, w, query, []any{p.key}, []any{&v.Version, &v.Yanked, &format}, func() error {
		all = append(all, v)
		if format == 1 {
			ofFormat1 = append(ofFormat1, v)
		}
		return nil
	})
	if err != nil {
		return "", "", err
	}

	latest, err = sortVersions(all)
	if err != nil {
		return "", "", err
	}
	if len(ofFormat1) == len(all) {
		return latest, latest, nil
	}
	latestOfFormat1, err = sortVersions(ofFormat1)
	if err != nil {
		return "", "", err
	}
	return latest, latestOfFormat1, nil
}

// listingBy returns the listing that a version gives, or the empty one for no version.
func (w *writer) listingBy(ctx context.Context, p packageRow, version string) (listingRow, error) {
	if version == "" {
		return listingRow{}, nil
	}
	v, err := w.findVersion(ctx, p, version)
	if err != nil {
		return listingRow{}, err
	}
	return newListingRow(p.name, v)
}

// addListings makes a package that has no terms findable.
func (w *writer) addListings(ctx context.Context, p packageRow, l listings) error {
	const upsert = `INSERT INTO packages
		(key, name, owner, latest, summary, words, format1_latest, format1_summary, format1_words)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (key) DO UPDATE SET latest = excluded.latest, summary = excluded.summary, words = excluded.words,
		format1_latest = excluded.format1_latest, format1_summary = excluded.format1_summary,
		format1_words = excluded.format1_words`
	nullIfSame := func(text string) sql.NullString { return sql.NullString{String: text, Valid: l.format1 != l.all} }
	err := w.exec(ctx, upsert, p.key, p.name, p.owner, l.all.latest, l.all.summary, l.all.words,
		nullIfSame(l.format1.latest), nullIfSame(l.format1.summary), nullIfSame(l.format1.words))
	if err != nil {
		return err
	}
	insertTerms := `INSERT INTO terms (term, key) SELECT value, $1 FROM (` + w.elements("$2") + `) AS words`
	return w.exec(ctx, insertTerms, p.key, l.terms())
}
