package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
)

func init() { suites["run"] = runSuite }

// runSuite measures what `gce pkg run` costs on top of the package itself.
func runSuite(ctx context.Context, l *lab) ([]figure, error) {
	const (
		warmUp     = 5
		rounds     = 100
		memoryRuns = 10
	)

	answer, err := l.build(ctx, "internal/tools/bench/answer")
	if err != nil {
		return nil, err
	}
	// Without gh, the other figures are still worth having.
	extension, ghVersion, ghErr := ghExtension(ctx, l, answer)
	amongOne, err := prepareRun(ctx, l, answer, 1)
	if err != nil {
		return nil, err
	}
	amongMany, err := prepareRun(ctx, l, answer, 1000)
	if err != nil {
		return nil, err
	}

	// The package posts its answer here when it runs without gce.
	callback := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer callback.Close()
	_, port, err := net.SplitHostPort(callback.Listener.Addr().String())
	if err != nil {
		return nil, err
	}

	direct := &candidate{run: l.command(answer, port, "oid").run}
	one := &candidate{run: amongOne.run}
	many := &candidate{run: amongMany.run}
	noop := &candidate{run: l.command(answer).run}
	gh := &candidate{run: extension.run}
	candidates := []*candidate{direct, one, many}
	if ghErr == nil {
		candidates = append(candidates, noop, gh)
	}
	if err := timeInterleaved(ctx, warmUp, rounds, candidates...); err != nil {
		return nil, err
	}
	peak, err := l.peakMemory(ctx, amongMany, memoryRuns)
	if err != nil {
		return nil, err
	}

	figures := []figure{
		milliseconds("The package alone", direct.median),
		milliseconds("`gce pkg run`, 1 package added", one.median),
		milliseconds("`gce pkg run`, 1,000 packages added", many.median),
		ratio("A run with 1,000 packages, over a run with 1", many.median, one.median).atMost(1.15),
		megabytes("Peak memory of a run", peak).under(40),
	}
	if ghErr != nil {
		return figures, fmt.Errorf("no comparison with gh: %w", ghErr)
	}
	return append(figures,
		milliseconds("The no-op extension alone", noop.median),
		milliseconds("The extension through `gh` "+ghVersion, gh.median),
		ratio("What gce adds, over what `gh` adds", one.median-direct.median, gh.median-noop.median).atMost(0.4),
	), nil
}

// prepareRun fills a new home with count packages of program, and returns the
// command that runs the last of them.
func prepareRun(ctx context.Context, l *lab, program string, count int) (command, error) {
	dir := l.path(fmt.Sprint("among-", count))
	home := filepath.Join(dir, "home")
	var packages []localPackage
	for i := range count {
		name := fmt.Sprintf("answer-%04d", i)
		packages = append(packages, localPackage{dir: filepath.Join(dir, name), program: program})
	}
	if err := addPackages(ctx, home, packages); err != nil {
		return command{}, err
	}

	last := packages[count-1].name()
	run := l.command(l.gce, "pkg", "run", last).withEnv("GCE_HOME=" + home)
	output, err := run.output(ctx)
	if err != nil {
		return command{}, err
	}
	if output != "ok" {
		return command{}, fmt.Errorf("gce printed %q for the answer \"ok\"", output)
	}
	return run, nil
}

// ghExtension makes program a local extension of gh, and returns the
// command that runs it. With its update checks off, gh needs no network.
func ghExtension(ctx context.Context, l *lab, program string) (run command, version string, err error) {
	path, err := exec.LookPath("gh")
	if err != nil {
		return command{}, "", fmt.Errorf("install GitHub's gh: %w", err)
	}
	gh := func(args ...string) command {
		return l.command(append([]string{path}, args...)...).withEnv(
			"GH_CONFIG_DIR="+l.path("gh", "config"), "XDG_DATA_HOME="+l.path("gh", "data"),
			"XDG_STATE_HOME="+l.path("gh", "state"), "DO_NOT_TRACK=1",
			"GH_NO_UPDATE_NOTIFIER=1", "GH_NO_EXTENSION_UPDATE_NOTIFIER=1",
		)
	}
	// `gh extension install .` asks for a login, though all it does is link the
	// folder into this one. Running an extension asks for none.
	dir := l.path("gh", "data", "gh", "extensions", "gh-noop")
	if err := linkInto(dir, executable("gh-noop"), program); err != nil {
		return command{}, "", err
	}
	banner, err := gh("--version").output(ctx)
	if err != nil {
		return command{}, "", err
	}
	version, _, _ = strings.Cut(strings.TrimPrefix(banner, "gh version "), " ")
	return gh("noop"), version, nil
}
