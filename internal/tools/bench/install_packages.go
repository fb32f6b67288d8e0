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

func madeUpHeader(name, version, repo string, dependencies map[string]string) ([]byte, error) {
	return json.Marshal(map[string]any{
		"name": name, "version": version, "desc": "A made-up package", "category": []string{"tools"}, "author": "acme",
		"repo": repo, "man": "Manfile", "supportedPlatforms": []string{"darwin", "linux", "win32"},
		"requirements": []string{}, "cmd": "sh", "cmd1": "main.sh", "args": []string{}, "dependencies": dependencies,
	})
}

func writePackage(dir, name, repo string) error {
	header, err := madeUpHeader(name, "1.0.0", repo, map[string]string{})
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
			word := madeUpWord(seed*count+n, line)
			text = fmt.Appendf(text, "%s = %s(%q)\n", word, catalogVerbs[line%len(catalogVerbs)], word+" "+catalogNoun(line))
		}
		if err := writeFile(filepath.Join(dir, catalogNoun(n), fmt.Sprintf("file%d.txt", n)), text); err != nil {
			return err
		}
	}
	return nil
}

// writeNoise writes megabytes that do not compress: three quarters in one file,
// which must not be held whole, and the rest in files of one megabyte.
func writeNoise(dir string, total int) error {
	const megabyte = 1 << 20
	noise := rand.NewChaCha8([32]byte{})
	for n := range total/4 + 1 {
		size := 1
		if n == 0 {
			size = total - total/4
		}
		f, err := os.Create(filepath.Join(dir, fmt.Sprintf("data%d.bin", n)))
		if err != nil {
			return err
		}
		_, err = io.CopyN(f, noise, int64(size)*megabyte)
		if err := errors.Join(err, f.Close()); err != nil {
			return err
		}
	}
	return nil
}

// graphNeeds makes a binary tree of count packages. Each also needs a child of
// its neighbour, in a range that rules out the version the neighbour would take.
func graphNeeds(n, count int) map[string]string {
	needs := map[string]string{}
	for i, versions := range []string{"^1.0", "^1.1", ">=1.0 <1.3"} {
		if child := 2*n + 1 + i; child < count {
			needs[catalogName(child)] = versions
		}
	}
	return needs
}

// serveGraph starts a registry of count packages, the first of which needs all the others.
func serveGraph(ctx context.Context, l *lab, gitURL string, count int) (*server, error) {
	const versions = 5
	var releases []global.Release
	for n := range count {
		for minor := range versions {
			name := catalogName(n)
			header, err := madeUpHeader(name, fmt.Sprintf("1.%d.0", minor), gitURL+"/"+name, graphNeeds(n, count))
			if err != nil {
				return nil, err
			}
			releases = append(releases, global.Release{Headerfile: header, Commit: fmt.Sprintf("%032x%08x", n+1, minor)})
		}
	}
	file := l.path(fmt.Sprintf("graph-%d.db", count))
	store, err := global.Open(ctx, file)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(store.Import(ctx, "acme", slices.Values(releases)), store.Close()); err != nil {
		return nil, err
	}
	return l.start(ctx, l.command(l.gce, "registry", "serve", "--addr", "127.0.0.1:0", "--db", file, "--json"))
}
