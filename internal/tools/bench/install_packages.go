package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry/global"
)

// packageFiles is how many files writePackage writes.
const packageFiles = 3

func syntheticHeader(name, version, repo string, dependencies map[string]string) ([]byte, error) {
	return json.Marshal(map[string]any{
		"name":               name,
		"version":            version,
		"desc":               "A made-up package",
		"category":           []string{"tools"},
		"author":             "acme",
		"repo":               repo,
		"man":                "Manfile",
		"supportedPlatforms": []string{"darwin", "linux", "win32"},
		"requirements":       []string{},
		"cmd":                "sh",
		"cmd1":               "main.sh",
		"args":               []string{},
		"dependencies":       dependencies,
	})
}

func writePackage(dir, name, repo string) error {
	header, err := syntheticHeader(name, "1.0.0", repo, map[string]string{})
	if err != nil {
		return err
	}
	return errors.Join(
		writeFile(filepath.Join(dir, headerfile.FileName), header),
		writeFile(filepath.Join(dir, "Manfile"), []byte("Does nothing.\n")),
		writeFile(filepath.Join(dir, "main.sh"), []byte("exit 0\n")),
	)
}

func writeFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o600)
}

// writeSources writes text files of about 4 KB in ten folders, no two alike.
func writeSources(dir string, seed, count int) error {
	const lines = 100
	for n := range count {
		var text []byte
		for line := range lines {
			word := randomWord(seed*count+n, line)
			text = fmt.Appendf(text, "%s = %s(%q)\n", word, catalogVerb(line), word+" "+catalogNoun(line))
		}
		if err := writeFile(filepath.Join(dir, catalogNoun(n), fmt.Sprintf("file%d.txt", n)), text); err != nil {
			return err
		}
	}
	return nil
}

// writeRandomData writes megabytes that do not compress: three quarters in one file,
// which must not be held whole, and the rest in files of one megabyte.
func writeRandomData(dir string, totalMB int) error {
	random := rand.NewChaCha8([32]byte{})
	smallFiles := totalMB / 4
	if err := writeMegabytes(filepath.Join(dir, "data0.bin"), random, totalMB-smallFiles); err != nil {
		return err
	}
	for n := 1; n <= smallFiles; n++ {
		if err := writeMegabytes(filepath.Join(dir, fmt.Sprintf("data%d.bin", n)), random, 1); err != nil {
			return err
		}
	}
	return nil
}

func writeMegabytes(path string, source io.Reader, count int) error {
	const megabyte = 1 << 20
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.CopyN(file, source, int64(count)*megabyte)
	return errors.Join(err, file.Close())
}

// graphDependencies makes a binary tree of count packages. Each also depends on a child of
// its neighbour, in a range that rules out the version the neighbour would take.
func graphDependencies(n, count int) map[string]string {
	dependencies := map[string]string{}
	for i, versions := range []string{"^1.0", "^1.1", ">=1.0 <1.3"} {
		if child := 2*n + 1 + i; child < count {
			dependencies[catalogName(child)] = versions
		}
	}
	return dependencies
}

// serveGraph starts a registry of count packages, the first of which depends on all the others.
func serveGraph(ctx context.Context, l *lab, gitURL string, count int) (*server, error) {
	const versions = 5
	var releases []global.Release
	for n := range count {
		name := catalogName(n)
		for minor := range versions {
			version := fmt.Sprintf("1.%d.0", minor)
			header, err := syntheticHeader(name, version, gitURL+"/"+name, graphDependencies(n, count))
			if err != nil {
				return nil, err
			}
			releases = append(releases, global.Release{Headerfile: header, Commit: fmt.Sprintf("%032x%08x", n+1, minor)})
		}
	}
	return l.startRegistry(ctx, fmt.Sprint("graph-", count), slices.Values(releases))
}
