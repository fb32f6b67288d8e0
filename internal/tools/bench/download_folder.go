package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// folder counts the set-ups of a folder that is run again unchanged, and compares it with one that has no set-up.
func (s downloadSuite) folder(ctx context.Context, l *lab) ([]figure, error) {
	const warmUp = 3
	tally := filepath.Join(l.path("built"), "set-ups") // a confined set-up can write only there
	addToTally := []string{"sh", "-c", `echo done >> "$0"`, tally}
	withSetup, err := l.writeRunnableFolder("built", map[string]any{"setup": [][]string{addToTally}})
	if err != nil {
		return nil, err
	}
	withoutSetup, err := l.writeRunnableFolder("plain", nil)
	if err != nil {
		return nil, err
	}

	if _, err := withSetup.output(ctx); err != nil {
		return nil, err
	}
	first, err := countLines(tally)
	if err != nil {
		return nil, fmt.Errorf("the first run did no set-up: %w", err)
	}
	built := &candidate{run: withSetup.run}
	plain := &candidate{run: withoutSetup.run}
	if err := timeInterleaved(ctx, warmUp, s.runs, built, plain); err != nil {
		return nil, err
	}
	all, err := countLines(tally)
	if err != nil {
		return nil, err
	}
	return []figure{
		number(fmt.Sprintf("Set-ups in %d further runs of an unchanged folder", warmUp+s.runs), all-first).atMost(0),
		milliseconds("Such a run", built.median),
		milliseconds("A run of a folder that has no set-up", plain.median),
	}, nil
}

// writeRunnableFolder writes a package that does nothing, and returns the command that runs it by its path.
func (l *lab) writeRunnableFolder(name string, more map[string]any) (command, error) {
	dir := l.path(name)
	if err := writeCommandHeader(dir, more); err != nil {
		return command{}, err
	}
	if err := writeFile(filepath.Join(dir, "main.sh"), []byte("exit 0\n")); err != nil {
		return command{}, err
	}
	return l.command(l.gce, "pkg", "run", dir), nil
}

func countLines(file string) (int, error) {
	text, err := os.ReadFile(file)
	return strings.Count(string(text), "\n"), err
}
