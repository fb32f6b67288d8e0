package global

import (
	"bytes"
	"context"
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

// updateListing brings a package's listing up to date after a change to its versions.
func (w *writer) updateListing(ctx context.Context, p packageRow) error {
	versions, err := w.versionStates(ctx, p)
	if err != nil {
		return err
	}
	latest, err := sortVersions(versions)
	if err != nil {
		return err
	}
	if latest == p.latest {
		return nil
	}

	deleteTerms := `DELETE FROM terms WHERE key = $1 AND term ` + w.among(w.elements("$2"))
	if err := w.exec(ctx, deleteTerms, p.key, distinctTerms(p.words)); err != nil {
		return err
	}
	if latest == "" {
		return w.exec(ctx, `UPDATE packages SET latest = '', summary = '', words = '' WHERE key = $1`, p.key)
	}
	v, err := w.findVersion(ctx, p, latest)
	if err != nil {
		return err
	}
	return w.addListing(ctx, p, v)
}

// versionStates returns a package's versions with only Version and Yanked set.
func (w *writer) versionStates(ctx context.Context, p packageRow) ([]Version, error) {
	const query = `SELECT version, yanked FROM versions WHERE key = $1`
	var versions []Version
	var v Version
	err := eachRow(ctx, w, query, []any{p.key}, []any{&v.Version, &v.Yanked}, func() error {
		versions = append(versions, v)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return versions, nil
}

// addListing makes a package that has no terms findable by its latest version.
func (w *writer) addListing(ctx context.Context, p packageRow, latest Version) error {
	l, err := readListing(latest.Headerfile)
	if err != nil {
		return err
	}
	summary, err := json.Marshal(l)
	if err != nil {
		return err
	}
	words := l.words(p.name)
	err = w.exec(ctx, `INSERT INTO packages (key, name, owner, latest, summary, words) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (key) DO UPDATE SET latest = excluded.latest, summary = excluded.summary, words = excluded.words`,
		p.key, p.name, p.owner, latest.Version, string(summary), words)
	if err != nil {
		return err
	}
	insertTerms := `INSERT INTO terms (term, key) SELECT value, $1 FROM (` + w.elements("$2") + `) AS words`
	return w.exec(ctx, insertTerms, p.key, distinctTerms(words))
}

// distinctTerms returns the words as a JSON array, each once.
func distinctTerms(words string) string {
	terms := strings.Fields(words)
	slices.Sort(terms)
	return jsonArray(slices.Compact(terms))
}
