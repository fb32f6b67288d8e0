package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
)

func init() {
	suites["download"] = downloadSuite{archiveMB: 200, rounds: 7, runs: 50}.measure
}

// downloadSuite measures installing a large archive, and running a folder that is set up already.
type downloadSuite struct {
	archiveMB int
	rounds    int // of installs
	runs      int // of the folder
}

func (s downloadSuite) measure(ctx context.Context, l *lab) ([]figure, error) {
	figures, err := s.archive(ctx, l)
	if err != nil {
		return nil, err
	}
	more, err := s.folder(ctx, l)
	return append(figures, more...), err
}

// archive compares an install with what a user would type to get the same files.
func (s downloadSuite) archive(ctx context.Context, l *lab) ([]figure, error) {
	const warmUp = 1
	const limitMB = 60
	sum, err := s.writeArchive(ctx, l, l.path("releases", "large.tar.gz"))
	if err != nil {
		return nil, err
	}
	releases := httptest.NewServer(http.FileServer(http.Dir(l.path("releases"))))
	defer releases.Close()
	url := releases.URL + "/large.tar.gz"

	git, err := l.serveGit()
	if err != nil {
		return nil, err
	}
	defer git.stop()
	repo, err := git.addPackage(ctx, "large", func(dir string) error {
		return writeCommandHeader(dir, map[string]any{"downloads": []map[string]string{{"url": url, "sha256": sum}}})
	})
	if err != nil {
		return nil, err
	}

	// Nothing is deleted between rounds, since that would slow whichever comes next.
	round := 0
	newFolder := func() string {
		round++
		return l.path("rounds", strconv.Itoa(round))
	}
	home := newFolder()
	peak, err := l.peakMemory(ctx, l.installCommand(home, repo), 1)
	if err != nil {
		return nil, err
	}
	if err := l.expectDownloaded(ctx, home); err != nil {
		return nil, err
	}
	gce := &candidate{run: func(ctx context.Context) error { return l.installCommand(newFolder(), repo).run(ctx) }}
	tools := &candidate{run: func(ctx context.Context) error { return l.unpackWithTools(ctx, url, newFolder()) }}
	if err := timeInterleaved(ctx, warmUp, s.rounds, gce, tools); err != nil {
		return nil, err
	}

	what := fmt.Sprintf("an archive of %d MB", s.archiveMB)
	return []figure{
		milliseconds("`curl`, `sha256sum` and `tar` in turn, "+what, tools.median),
		milliseconds("`gce pkg install`, "+what, gce.median),
		ratio("The install, over the three tools", gce.median, tools.median).atMost(1.2),
		megabytes("Peak memory of that install", peak).under(limitMB),
	}, nil
}

// writeArchive writes a tar.gz of data that does not compress, and returns its SHA-256.
func (s downloadSuite) writeArchive(ctx context.Context, l *lab, archive string) (string, error) {
	content := l.path("content")
	for _, dir := range []string{content, filepath.Dir(archive)} {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return "", err
		}
	}
	if err := writeRandomData(content, s.archiveMB); err != nil {
		return "", err
	}
	if _, err := l.command("tar", "-czf", archive, "-C", content, ".").output(ctx); err != nil {
		return "", err
	}
	line, err := l.command("sha256sum", archive).output(ctx)
	sum, _, _ := strings.Cut(line, " ")
	return sum, err
}

func (l *lab) unpackWithTools(ctx context.Context, url, dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	archive := filepath.Join(dir, "archive.tar.gz")
	for _, argv := range [][]string{
		{"curl", "--fail", "--silent", "--output", archive, url},
		{"sha256sum", archive},
		{"tar", "-xzf", archive, "-C", dir},
	} {
		if err := l.command(argv...).run(ctx); err != nil {
			return err
		}
	}
	return nil
}

// expectDownloaded fails unless the one package of a home is sound, and has every file of the archive.
func (l *lab) expectDownloaded(ctx context.Context, home string) error {
	archived, err := os.ReadDir(l.path("content"))
	if err != nil {
		return err
	}
	output, err := l.command(l.gce, "pkg", "verify", "--json").withEnv("GCE_HOME=" + home).output(ctx)
	if err != nil {
		return err
	}
	var reports []struct{ Files struct{ Download int } }
	if err := json.Unmarshal([]byte(output), &reports); err != nil {
		return err
	}
	if len(reports) != 1 || reports[0].Files.Download != len(archived) {
		return fmt.Errorf("the install lacks some of the archive's %d files: %s", len(archived), output)
	}
	return nil
}

// writeCommandHeader writes the Headerfile of an ordinary program, main.sh, which is named after its folder.
func writeCommandHeader(dir string, more map[string]any) error {
	fields := map[string]any{
		"format":  2,
		"name":    filepath.Base(dir),
		"version": "1.0.0",
		"desc":    "A made-up package",
		"mode":    headerfile.ModeCommand,
		"cmd":     "sh",
		"cmd1":    "main.sh",
	}
	maps.Copy(fields, more)
	header, err := json.Marshal(fields)
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, headerfile.FileName), header)
}
