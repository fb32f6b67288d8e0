package global_test

import (
	"fmt"
	"iter"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry/global"
)

func searchIn(t testing.TB, s *global.Store, text string) []global.Summary {
	t.Helper()
	page, err := s.Search(t.Context(), global.Query{Text: text, Limit: global.MaxLimit})
	require.NoError(t, err)
	require.NotNil(t, page.Packages)
	return page.Packages
}

func namesFound(t *testing.T, s *global.Store, text string) (names []string) {
	t.Helper()
	for _, p := range searchIn(t, s, text) {
		names = append(names, p.Name)
	}
	return names
}

func storeSearches(t *testing.T, s *global.Store, _ string) {
	for name, fields := range map[string]headerFields{
		"Lint":       {"desc": "Finds mistakes"},
		"linter":     {"desc": "Finds slow code"},
		"go-lint":    {},
		"goa":        {"category": []string{"lint", "Text editing"}},
		"go_z":       {"desc": "Runs lint in a café"},
		"author":     {"author": "Lint Ltd"},
		"mint":       {"desc": "格式化代码"},
		"word-count": {},
	} {
		publishTo(t, s, name, "1", fields)
	}
	for text, want := range map[string]string{
		"":            "author go-lint go_z goa Lint linter mint word-count",
		" LINT ":      "Lint linter go-lint goa go_z author mint",
		"word-c":      "word-count",
		"count word":  "word-count",
		"wordcount":   "word-count",
		"word-cuont":  "word-count",
		"owrd-count":  "word-count",
		"word-counts": "word-count",
		"wörd-coünt":  "word-count",
		"ward-count":  "word-count",
		"ward-cuont":  "",
		"finds":       "Lint linter",
		"finds slo":   "linter",
		"finds café":  "",
		"CAFE":        "go_z",
		"edit":        "goa",
		"ltd":         "author",
		"代码":          "mint",

		"%":             "",
		"_":             "",
		`"slow`:         "linter",
		"slow OR runs":  "",
		"' OR 1=1 --":   "",
		"finds -slow*":  "linter",
		"desc:mistakes": "",
	} {
		assert.Equal(t, want, strings.Join(namesFound(t, s, text), " "), "%q", text)
	}
	found := searchIn(t, s, "lint")
	assert.Equal(t, global.Summary{Name: "Lint", Owner: "acme", Version: "1.0.0", Desc: "Finds mistakes", Category: []string{}, Relevance: 100}, found[0])
	assert.Less(t, found[1].Relevance, 100)
}

func storeSearchFollowsChanges(t *testing.T, s *global.Store, _ string) {
	publishTo(t, s, "hello", "1", headerFields{"desc": "older text"})
	publishTo(t, s, "hello", "2", headerFields{"desc": "newer text"})
	assert.Empty(t, searchIn(t, s, "older"))
	assert.Len(t, searchIn(t, s, "newer"), 1)

	require.NoError(t, s.Yank(t.Context(), "acme", "hello", "2", true))
	assert.Len(t, searchIn(t, s, "older"), 1)
	assert.Empty(t, searchIn(t, s, "newer"))

	for _, listed := range []int{0, 1} {
		require.NoError(t, s.Yank(t.Context(), "acme", "hello", "1", listed == 0))
		for _, text := range []string{"", "hello", "helo", "text"} {
			assert.Len(t, searchIn(t, s, text), listed, text)
		}
		count, err := s.Count(t.Context())
		require.NoError(t, err)
		assert.Equal(t, listed, count)
	}
}

// numberedReleases share most of their words, and each has one of its own.
func numberedReleases(count int) iter.Seq[global.Release] {
	return func(yield func(global.Release) bool) {
		for i := range count {
			desc := fmt.Sprintf("Handles the files of kind%dx for a %s", i, []string{"tool", "toolbox", "team"}[i%3])
			if !yield(releaseOf(fmt.Sprintf("plugin-%06d", i), "1.0.0", headerFields{"desc": desc})) {
				return
			}
		}
	}
}

func storeSearchPages(t *testing.T, s *global.Store, _ string) {
	require.NoError(t, s.Import(t.Context(), "acme", numberedReleases(300)))
	assert.Equal(t, []string{"plugin-000007"}, namesFound(t, s, "files kind7x plugin"))
	for i, text := range []string{"", "tool files"} {
		want := searchIn(t, s, text)
		require.GreaterOrEqual(t, len(want), 200)
		var got []global.Summary
		for query := (global.Query{Text: text, Limit: 25}); ; {
			page, err := s.Search(t.Context(), query)
			require.NoError(t, err)
			require.NotEmpty(t, page.Packages)
			if got = append(got, page.Packages...); page.Next == "" {
				break
			}
			query.Cursor = page.Next
			// A package that sorts into the pages already read must not shift the rest.
			publishTo(t, s, fmt.Sprint("a", i, "-", len(got), "-tool-files"), "1", nil)
		}
		assert.Equal(t, want, got)
	}
}

func storeSearchLimits(t *testing.T, s *global.Store, _ string) {
	for want, query := range map[string]global.Query{
		"limit: -1":   {Limit: -1},
		"limit: 1001": {Limit: global.MaxLimit + 1},
		"q: ":         {Text: strings.Repeat("a ", 200)},
		"cursor: ":    {Cursor: "5.\x00"},
	} {
		_, err := s.Search(t.Context(), query)
		require.ErrorIs(t, err, global.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func BenchmarkStoreSearch(b *testing.B) {
	for _, database := range []string{"sqlite", "postgres"} {
		for _, size := range []int{10_000, 100_000} {
			b.Run(fmt.Sprint(database, "/", size), func(b *testing.B) {
				newLocation := newStoreFile
				if database == "postgres" {
					newLocation = gcetest.Postgres(b).NewDatabase
				}
				s := storeAt(b, newLocation(b))
				require.NoError(b, s.Import(b.Context(), "acme", numberedReleases(size)))
				for _, text := range []string{"plugin-004321", "plguin-004321", "kind4321x", "files kind4321x", "files"} {
					b.Run(text, func(b *testing.B) {
						for b.Loop() {
							require.NotEmpty(b, searchIn(b, s, text))
						}
					})
				}
			})
		}
	}
}
