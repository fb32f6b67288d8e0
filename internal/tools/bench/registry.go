package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"slices"
)

func init() {
	suites["registry"] = registrySuite{small: 10_000, large: 100_000, readRounds: 60, searchRounds: 300}.measure
}

// registrySuite measures how fast the global registry reads and searches, and what memory it needs.
type registrySuite struct {
	small, large             int // packages
	readRounds, searchRounds int
}

const registryConnections = 8

func (s registrySuite) measure(ctx context.Context, l *lab) ([]figure, error) {
	small, err := serveCatalog(ctx, l, s.small)
	if err != nil {
		return nil, err
	}
	defer small.stop()
	large, err := serveCatalog(ctx, l, s.large)
	if err != nil {
		return nil, err
	}
	defer large.stop()

	searches, err := s.search(ctx, small, large)
	if err != nil {
		return nil, err
	}
	reads, err := s.read(ctx, l, large)
	if err != nil {
		return searches, err
	}
	memory, err := s.memory(ctx, large)
	return slices.Concat(reads, searches, memory), err
}

// read compares the registry, and a private one, with a bare handler that has the same replies.
func (s registrySuite) read(ctx context.Context, l *lab, registry *server) ([]figure, error) {
	const (
		warmUp  = 3
		repeats = 40
	)
	popular := packagePaths(popularPackages)
	bare, err := l.startBare(ctx, registry, popular)
	if err != nil {
		return nil, err
	}
	defer bare.stop()
	private, err := l.startPrivateRegistry(ctx, "registry-private", catalogReleases(s.small))
	if err != nil {
		return nil, err
	}
	defer private.stop()

	paths := slices.Repeat(popular, repeats)
	readCandidate := func(from *server) *candidate {
		return &candidate{run: func(ctx context.Context) error { return from.getAll(ctx, registryConnections, paths) }}
	}
	fromRegistry := readCandidate(registry)
	fromPrivate := readCandidate(private)
	fromBare := readCandidate(bare)
	if err := timeInterleaved(ctx, warmUp, s.readRounds, fromRegistry, fromPrivate, fromBare); err != nil {
		return nil, err
	}
	return []figure{
		perSecond("Reading a package from a bare handler", len(paths), fromBare.median),
		perSecond("Reading a package from the registry", len(paths), fromRegistry.median),
		ratio("The registry's rate, over the bare handler's", fromBare.median, fromRegistry.median).atLeast(0.8),
		perSecond("Reading a package from a private registry", len(paths), fromPrivate.median),
		ratio("The private registry's rate, over the bare handler's", fromBare.median, fromPrivate.median).atLeast(0.7),
	}, nil
}

// startBare starts a bare handler that answers paths as the original does.
func (l *lab) startBare(ctx context.Context, original *server, paths []string) (*server, error) {
	program, err := l.build(ctx, "internal/tools/bench/bare")
	if err != nil {
		return nil, err
	}
	c, err := original.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	replies := map[string][]byte{}
	for _, path := range paths {
		body, err := c.get(path)
		if err != nil {
			return nil, err
		}
		replies[path] = bytes.Clone(body)
	}
	content, err := json.Marshal(replies)
	if err != nil {
		return nil, err
	}
	file := l.path("replies.json")
	if err := os.WriteFile(file, content, 0o600); err != nil {
		return nil, err
	}
	return l.start(ctx, l.command(program, file))
}

// search compares the same selective searches in the two registries.
func (s registrySuite) search(ctx context.Context, small, large *server) (figures []figure, err error) {
	const warmUp = 10
	few, err := small.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer few.Close()
	many, err := large.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer many.Close()

	kinds := []struct {
		name string
		text func(n int) string
	}{
		{name: "a rare word", text: catalogTopic},
		{name: "a common and a rare word", text: func(n int) string { return catalogNoun(n) + " " + catalogTopic(n) }},
		{name: "a mistyped name", text: func(n int) string { return "x" + catalogName(n)[1:] }},
	}
	for _, kind := range kinds {
		amongFew := searchCandidate(few, kind.text)
		amongMany := searchCandidate(many, kind.text)
		if err := timeInterleaved(ctx, warmUp, s.searchRounds, amongFew, amongMany); err != nil {
			return nil, err
		}
		figures = append(figures,
			milliseconds(fmt.Sprintf("Search for %s, %s packages", kind.name, thousands(s.small)), amongFew.median),
			milliseconds(fmt.Sprintf("Search for %s, %s packages", kind.name, thousands(s.large)), amongMany.median),
			ratio("The second, over the first", amongMany.median, amongFew.median).atMost(3),
		)
	}
	return figures, nil
}

// searchCandidate looks for a package of another topic each time, so that no cache
// of replies can answer, and fails unless it finds that package.
func searchCandidate(c *connection, text func(n int) string) *candidate {
	n := 0
	return &candidate{run: func(context.Context) error {
		n += packagesPerTopic + 1
		body, err := c.get(searchPath(text(n)))
		if err != nil {
			return err
		}
		if !bytes.Contains(body, []byte(catalogName(n))) {
			return fmt.Errorf("a search for %q did not find %s: %s", text(n), catalogName(n), body)
		}
		return nil
	}}
}

// memory first fills whatever caches the registry has, and makes it rank all its packages.
func (s registrySuite) memory(ctx context.Context, registry *server) ([]figure, error) {
	paths := packagePaths(s.large)
	for _, verb := range catalogVerbs {
		paths = append(paths, searchPath(verb))
	}
	for _, commonWord := range []string{"a", "tool", "that", "the", "of", "projects", "team", "t"} {
		paths = append(paths, searchPath(commonWord))
	}
	if err := registry.getAll(ctx, registryConnections, paths); err != nil {
		return nil, err
	}
	peak, err := registry.peakMemory()
	if err != nil {
		return nil, err
	}
	return []figure{megabytes(fmt.Sprintf("Peak memory, %s packages", thousands(s.large)), peak).under(150)}, nil
}

func packagePaths(count int) []string {
	paths := make([]string, count)
	for n := range paths {
		paths[n] = "/v1/packages/" + catalogName(n)
	}
	return paths
}

func searchPath(text string) string { return "/v1/packages?q=" + url.QueryEscape(text) }
