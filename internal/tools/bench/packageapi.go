package main

import (
	"bytes"
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/gce-pkg/gce/registry/global"
)

func init() {
	suites["packageapi"] = packageAPISuite{packages: 10_000, rareRounds: 500, broadRounds: 40}.measure
}

// packageAPISuite measures what the service adds to a registry's own search and list.
type packageAPISuite struct{ packages, rareRounds, broadRounds int }

// A finder returns how many packages it has found for a text, which is empty for all.
type finder func(text string) (int, error)

func (s packageAPISuite) measure(ctx context.Context, l *lab) ([]figure, error) {
	registry, err := serveCatalog(ctx, l, s.packages)
	if err != nil {
		return nil, err
	}
	defer registry.stop()
	if _, err := global.AddRegistry(l.home, "main", registry.URL, true); err != nil {
		return nil, err
	}
	service, err := l.startService(ctx)
	if err != nil {
		return nil, err
	}
	defer service.stop()
	toRegistry, err := registry.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer toRegistry.Close()
	toService, err := service.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer toService.Close()
	if _, err := toService.post("/init", service.Key, `{"plugins": "packages", "cache": "cache"}`); err != nil {
		return nil, err
	}

	findInService := func(text string) (int, error) { return toService.findInService(service.Key, text) }
	return s.compare(ctx, toRegistry.findInRegistry, findInService)
}

// A query is one kind of search, which is timed in the registry and through the service.
type query struct {
	name      string
	text      func(round int) string
	rounds    int
	results   int // how many packages each round must find
	hasTarget bool
}

func (s packageAPISuite) queries() []query {
	topics := s.packages / packagesPerTopic
	return []query{
		{
			name:      "Search for a rare word",
			text:      func(round int) string { return catalogTopic(round % topics * packagesPerTopic) },
			rounds:    s.rareRounds,
			results:   packagesPerTopic,
			hasTarget: true,
		},
		{
			name: "Search for a common word",
			// The dots are no part of the word. They make a query that the registry has not cached.
			text:      func(round int) string { return catalogVerb(round) + strings.Repeat(".", round) },
			rounds:    s.broadRounds,
			results:   s.packages / len(catalogVerbs),
			hasTarget: true,
		},
		{
			name:    "The same search again",
			text:    func(int) string { return catalogTopic(0) },
			rounds:  s.rareRounds,
			results: packagesPerTopic,
		},
		{
			name:    "The list",
			text:    func(int) string { return "" },
			rounds:  s.broadRounds,
			results: s.packages,
		},
	}
}

func (s packageAPISuite) compare(ctx context.Context, registry, service finder) ([]figure, error) {
	const warmUp = 3
	var figures []figure
	for _, q := range s.queries() {
		direct := q.candidate(registry)
		throughService := q.candidate(service)
		if err := timeInterleaved(ctx, warmUp, q.rounds, direct, throughService); err != nil {
			return figures, err
		}

		overhead := ratio("The second, over the first", throughService.median, direct.median)
		if q.hasTarget {
			overhead = overhead.atMost(2)
		}
		name := fmt.Sprintf("%s, %s results", q.name, thousands(q.results))
		figures = append(figures,
			milliseconds(name+", from the registry", direct.median),
			milliseconds(name+", through the service", throughService.median),
			overhead,
		)
	}
	return figures, nil
}

// candidate runs the query, and fails unless it has the expected number of results.
func (q query) candidate(find finder) *candidate {
	round := 0
	return &candidate{run: func(context.Context) error {
		round++
		text := q.text(round)
		found, err := find(text)
		if err != nil {
			return err
		}
		if found != q.results {
			return fmt.Errorf("a search for %q found %d packages, not %d", text, found, q.results)
		}
		return nil
	}}
}

// countRows decodes nothing, so that the client's own time does not draw a ratio towards 1.
func countRows(body []byte) int { return bytes.Count(body, []byte(`"owner":`)) }

// findInRegistry spells its query unlike the service, so that neither fills the cache for the other.
func (c *connection) findInRegistry(text string) (found int, err error) {
	cursor := ""
	for {
		body, err := c.get(fmt.Sprintf("%s&limit=%d&cursor=%s", searchPath(text), global.MaxLimit, cursor))
		if err != nil {
			return 0, err
		}
		found += countRows(body)
		_, rest, _ := bytes.Cut(body, []byte(`"next":"`))
		next, _, _ := bytes.Cut(rest, []byte(`"`))
		cursor = string(next)
		if cursor == "" {
			return found, nil
		}
	}
}

func (c *connection) findInService(key, text string) (int, error) {
	path := "/packages.list"
	if text != "" {
		path = "/packages.search?q=" + url.QueryEscape(text)
	}
	body, err := c.exchange("GET "+path, "Authorization: Bearer "+key+"\r\n\r\n")
	if err != nil {
		return 0, err
	}
	return countRows(body), nil
}
