package main

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"

	"github.com/gce-pkg/gce/registry/global"
)

// The made-up packages of the registry suite. Each follows from its number, so
// a small registry is the start of a large one.
const (
	packagesPerTopic = 10
	popularPackages  = 100 // the first ones, which the suite reads
	popularVersions  = 5   // of each of those; the others have one
)

var (
	catalogVerbs = strings.Fields("formats checks converts counts sorts merges renders signs")
	catalogNouns = strings.Fields("logs images tables notes schemas archives manifests reports fonts charts")
)

// randomWord returns the nth word of a series. There are so many such words
// that two in a registry are hardly ever alike.
func randomWord(series, n int) string {
	const (
		consonants = "bcdfghjklmnprstvz"
		vowels     = "aeiou"
		syllables  = 5
	)
	random := rand.New(rand.NewPCG(uint64(series), uint64(n)))
	var word []byte
	for range syllables {
		word = append(word, consonants[random.IntN(len(consonants))], vowels[random.IntN(len(vowels))])
	}
	return string(word)
}

func catalogVerb(n int) string  { return catalogVerbs[n%len(catalogVerbs)] }
func catalogNoun(n int) string  { return catalogNouns[n%len(catalogNouns)] }
func catalogName(n int) string  { return randomWord(1, n) + "-" + catalogNoun(n) }
func catalogTopic(n int) string { return randomWord(2, n/packagesPerTopic) }

func catalogRelease(n, minor int) global.Release {
	const header = `{"name": %[1]q, "version": "1.%[2]d.0", "desc": %[3]q, "category": [%[4]q], "author": "Team %[5]d",
		"repo": "https://example.com/acme/%[1]s", "man": "Manfile", "supportedPlatforms": ["darwin", "linux", "win32"],
		"requirements": ["Node.js 20 or later"], "cmd": "node", "cmd1": "main.js", "args": []}`
	desc := fmt.Sprintf("A tool that %s the %s of %s projects", catalogVerb(n), catalogNoun(n), catalogTopic(n))
	return global.Release{
		Headerfile: fmt.Appendf(nil, header, catalogName(n), minor, desc, catalogNoun(n), n%1000),
		Commit:     fmt.Sprintf("%032x%08x", n, minor),
	}
}

// catalogReleases yields every version of the first count packages.
func catalogReleases(count int) iter.Seq[global.Release] {
	return func(yield func(global.Release) bool) {
		for n := range count {
			versions := 1
			if n < popularPackages {
				versions = popularVersions
			}
			for minor := range versions {
				if !yield(catalogRelease(n, minor)) {
					return
				}
			}
		}
	}
}

// serveCatalog starts a registry of the first count packages.
func serveCatalog(ctx context.Context, l *lab, count int) (*server, error) {
	return l.startRegistry(ctx, fmt.Sprint("registry-", count), catalogReleases(count))
}
