package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
)

func init() {
	suites["run"] = runSuite{warmUp: 5, rounds: 100, packages: 1000, memoryRuns: 10, pipeMB: 1000, pipeRounds: 15}.measure
}

// The most that each way of starting a package may add, as a share of what gh adds.
const (
	ordinaryLinkShare = 0.15
	callbackLinkShare = 0.22
	pkgRunShare       = 0.36
)

// runSuite measures what a link and `gce pkg run` cost on top of the package itself.
type runSuite struct{ warmUp, rounds, packages, memoryRuns, pipeMB, pipeRounds int }

func (s runSuite) measure(ctx context.Context, l *lab) ([]figure, error) {
	// gce finds the launcher beside itself.
	if _, err := l.build(ctx, "cmd/gce-launch"); err != nil {
		return nil, err
	}
	starts, err := s.startUp(ctx, l)
	if err != nil {
		return nil, err
	}
	pipe, err := s.pipe(ctx, l)
	return slices.Concat(starts, pipe), err
}

// A dispatch is one way to start a program through another.
type dispatch struct {
	name     string
	command  command
	alone    *candidate // the same program, started directly
	maxShare float64    // of what gh adds; 0 if it has no target
	through  candidate
}

func (d *dispatch) added() time.Duration { return d.through.median - d.alone.median }

// figures returns the dispatch's time, and what it adds as a share of what gh adds.
func (d *dispatch) figures(gh *dispatch) []figure {
	share := ratio("What that adds, over what `gh` adds", d.added(), gh.added())
	if d.maxShare > 0 {
		share = share.atMost(d.maxShare)
	}
	return []figure{milliseconds(d.name, d.through.median), share}
}

func (s runSuite) startUp(ctx context.Context, l *lab) ([]figure, error) {
	answer, err := l.build(ctx, "internal/tools/bench/answer")
	if err != nil {
		return nil, err
	}
	// The callback package posts its answer here when it runs without gce.
	listener := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Listener.Addr().String())
	if err != nil {
		return nil, err
	}
	noop := &candidate{run: l.command(answer).run}
	callback := &candidate{run: l.command(answer, port, "oid").run}

	gh, git, err := peerDispatches(ctx, l, answer, noop)
	if err != nil {
		return nil, err
	}
	kinds := []packageKind{
		{name: "An ordinary program", mode: headerfile.ModeCommand, alone: noop, linkShare: ordinaryLinkShare},
		{name: "A callback package", mode: headerfile.ModeCallback, alone: callback, linkShare: callbackLinkShare, output: "ok"},
	}
	amongOne, err := gceDispatches(ctx, l, answer, kinds, 1)
	if err != nil {
		return nil, err
	}
	amongMany, err := gceDispatches(ctx, l, answer, kinds, s.packages)
	if err != nil {
		return nil, err
	}

	compared := slices.Concat([]*dispatch{git}, amongOne, amongMany)
	candidates := []*candidate{noop, callback}
	for _, d := range append(compared, gh) {
		d.through.run = d.command.run
		candidates = append(candidates, &d.through)
	}
	if err := timeInterleaved(ctx, s.warmUp, s.rounds, candidates...); err != nil {
		return nil, err
	}

	figures := []figure{
		milliseconds("The no-op alone", noop.median),
		milliseconds("The callback package alone", callback.median),
		milliseconds(gh.name, gh.through.median),
	}
	for _, d := range compared {
		figures = append(figures, d.figures(gh)...)
	}

	// The last dispatch does the most: it is `gce pkg run` of a callback package.
	last := len(amongOne) - 1
	peak, err := l.peakMemory(ctx, amongMany[last].command, s.memoryRuns)
	if err != nil {
		return nil, err
	}
	growth := fmt.Sprintf("That run with %s packages, over the same with 1", thousands(s.packages))
	figures = append(figures,
		ratio(growth, amongMany[last].through.median, amongOne[last].through.median).atMost(1.15),
		megabytes("Peak memory of that run", peak).under(40),
	)
	confined, err := s.confinement(ctx, l, answer, kinds)
	return append(figures, confined...), err
}

// peerDispatches returns how gh and git start the no-op.
func peerDispatches(ctx context.Context, l *lab, program string, noop *candidate) (gh, git *dispatch, err error) {
	extension, ghVersion, err := ghExtension(ctx, l, program)
	if err != nil {
		return nil, nil, err
	}
	subcommand, err := gitSubcommand(l, program)
	if err != nil {
		return nil, nil, err
	}
	gh = &dispatch{name: "The no-op through `gh` " + ghVersion, command: extension, alone: noop}
	git = &dispatch{name: "The no-op through `git`", command: subcommand, alone: noop}
	return gh, git, nil
}
