package main

import (
	"context"
	"math/rand/v2"
	"path/filepath"
	"strconv"
)

// oldCommit compares installing the tip of a long history with installing a commit from its middle.
func (s installSuite) oldCommit(ctx context.Context, l *lab, git *gitServer) ([]figure, error) {
	const (
		warmUp = 1
		name   = "history"
	)
	url, err := git.addPackage(ctx, name, func(dir string) error { return writeSources(dir, 0, s.files-packageFiles) })
	if err != nil {
		return nil, err
	}
	commits, err := git.addHistory(ctx, name, s.commits)
	if err != nil {
		return nil, err
	}

	round := 0
	installing := func(commit string, bytes *int64) *candidate {
		return &candidate{run: func(ctx context.Context) error {
			round++
			before := git.sent.Load()
			err := expectSteps(ctx, l.installCommand(l.path("history", strconv.Itoa(round)), url, "--ref", commit), 1)
			*bytes = git.sent.Load() - before
			return err
		}}
	}
	var tipBytes, oldBytes int64
	tip := installing(commits[len(commits)-1], &tipBytes)
	old := installing(commits[len(commits)/2-1], &oldBytes)
	if err := timeInterleaved(ctx, warmUp, s.rounds, tip, old); err != nil {
		return nil, err
	}

	bytesRatio := figure{
		name:   "The second, over the first, in bytes",
		value:  float64(oldBytes) / float64(tipBytes),
		format: "%.2f",
	}
	return []figure{
		milliseconds("Installing the last of "+thousands(s.commits)+" commits", tip.median),
		milliseconds("Installing an old commit", old.median),
		ratio("The second, over the first, in time", old.median, tip.median).atMost(1.2),
		number("Bytes sent for the last commit", int(tipBytes)),
		number("Bytes sent for the old commit", int(oldBytes)),
		bytesRatio.atMost(1.05),
	}, nil
}

// addHistory adds commits to a repository, and returns them, oldest first. Each replaces a file
// that does not compress, so all have one size, and fetching more than one of them shows.
func (g *gitServer) addHistory(ctx context.Context, name string, count int) ([]string, error) {
	random := rand.NewChaCha8([32]byte{})
	data := make([]byte, 100_000)
	var commits []string
	for range count {
		_, _ = random.Read(data) // never fails
		if err := writeFile(filepath.Join(g.root, name, "data.bin"), data); err != nil {
			return nil, err
		}
		commit, err := g.commit(ctx, name)
		if err != nil {
			return nil, err
		}
		commits = append(commits, commit)
	}
	if err := g.pack(ctx, name); err != nil {
		return nil, err
	}
	return commits, nil
}
