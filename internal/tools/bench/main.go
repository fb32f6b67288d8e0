// Bench measures gce against its targets, and prints a Markdown table for each
// suite. It exits with 1 if a target is missed or a suite cannot run.
//
//	go run ./internal/tools/bench [SUITE...]
//
// A suite is one file with one function, which the file's init adds to suites.
// The method of each is in docs/performance.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/gce-pkg/gce/internal/files/home"
)

// A suite takes measurements in a lab of its own. If it fails partway, it
// returns the figures that it has along with the error.
type suite func(context.Context, *lab) ([]figure, error)

var suites = map[string]suite{}

func main() {
	known := slices.Sorted(maps.Keys(suites))
	names := os.Args[1:]
	if len(names) == 0 {
		names = known
	}
	for _, name := range names {
		if suites[name] == nil {
			fmt.Fprintf(os.Stderr, "bench: there is no suite named %q\nusage: go run ./internal/tools/bench [%s]...\n",
				name, strings.Join(known, "|"))
			os.Exit(2)
		}
	}
	if err := measure(names); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// measure runs the named suites one at a time, so that none disturbs another.
func measure(names []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	scratch, err := os.MkdirTemp("", "gce-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, home.RemoveAll(scratch)) }()

	var missed []string
	for _, name := range names {
		l, err := newLab(ctx, scratch, name)
		if err != nil {
			return err
		}
		figures, err := suites[name](ctx, l)
		if len(figures) > 0 {
			fmt.Printf("%s\nSuite `%s` on %s.\n\n", table(figures), name, machine())
		}
		if err != nil {
			return fmt.Errorf("suite %s: %w", name, err)
		}
		if slices.ContainsFunc(figures, figure.missed) {
			missed = append(missed, name)
		}
	}
	if len(missed) > 0 {
		return fmt.Errorf("a target is missed in: %s", strings.Join(missed, ", "))
	}
	return nil
}
