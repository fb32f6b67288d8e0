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
	service, err := l.start(ctx, l.command(l.gce, "serve", "--port", "0", "--json"))
	if err != nil {
		return nil, err
	}
	defer service.stop()
	direct, err := registry.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer direct.Close()
	front, err := service.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer front.Close()
	if _, err := front.post("/init", service.Key, `{"plugins": "packages", "cache": "cache"}`); err != nil {
		return nil, err
	}
	return s.compare(ctx, direct.findInRegistry, func(text string) (int, error) { return front.findInService(service.Key, text) })
}

func (s packageAPISuite) compare(ctx context.Context, registry, service finder) (figures []figure, err error) {
	const warmUp = 3
	topics, verbs := s.packages/packagesPerTopic, len(catalogVerbs)
	for _, kind := range []struct {
		name          string
		rounds, found int
		text          func(round int) string
		hasTarget     bool
	}{
		{"Search for a rare word", s.rareRounds, packagesPerTopic, func(n int) string { return catalogTopic(n % topics * packagesPerTopic) }, true},
		// The dots are no part of the word. They make a query that the registry has not cached.
		{"Search for a common word", s.broadRounds, s.packages / verbs, func(n int) string { return catalogVerbs[n%verbs] + strings.Repeat(".", n) }, true},
		{"The same search again", s.rareRounds, packagesPerTopic, func(int) string { return catalogTopic(0) }, false},
		{"The list", s.broadRounds, s.packages, func(int) string { return "" }, false},
	} {
		theirs, ours := finding(registry, kind.text, kind.found), finding(service, kind.text, kind.found)
		if err := inTurn(ctx, warmUp, kind.rounds, theirs, ours); err != nil {
			return figures, err
		}
		over := ratio("The second, over the first", ours.median, theirs.median)
		if kind.hasTarget {
			over = over.atMost(2)
		}
		name := fmt.Sprintf("%s, %s results", kind.name, thousands(kind.found))
		figures = append(figures, milliseconds(name+", from the registry", theirs.median), milliseconds(name+", through the service", ours.median), over)
	}
	return figures, nil
}

// finding fails unless each round finds exactly want packages.
func finding(find finder, text func(round int) string, want int) *rival {
	round := 0
	return &rival{run: func(context.Context) error {
		round++
		got, err := find(text(round))
		if err == nil && got != want {
			err = fmt.Errorf("a search for %q found %d packages, not %d", text(round), got, want)
		}
		return err
	}}
}

// countRows decodes nothing, so that the client's own time does not draw a ratio towards 1.
func countRows(body []byte) int { return bytes.Count(body, []byte(`"owner":`)) }

// findInRegistry spells its query unlike the service, so that neither fills the cache for the other.
func (c *connection) findInRegistry(text string) (found int, err error) {
	for cursor := ""; ; {
		body, err := c.get(fmt.Sprintf("%s&limit=%d&cursor=%s", searchPath(text), global.MaxLimit, cursor))
		if err != nil {
			return 0, err
		}
		found += countRows(body)
		_, rest, _ := bytes.Cut(body, []byte(`"next":"`))
		next, _, _ := bytes.Cut(rest, []byte(`"`))
		if cursor = string(next); cursor == "" {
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
	return countRows(body), err
}
