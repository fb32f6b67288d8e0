package main

import (
	"bytes"
	"context"
	"fmt"
	"path"
)

func init() {
	suites["service"] = serviceSuite{rounds: 1000, subscribers: 500, runs: 50_000, idleSeconds: 20}.measure
}

// serviceSuite measures what a run costs through `gce serve`, and whether the service leaks.
type serviceSuite struct{ rounds, subscribers, runs, idleSeconds int }

func (s serviceSuite) measure(ctx context.Context, l *lab) (figures []figure, err error) {
	if err := addPrograms(ctx, l, "internal/tools/bench/answer", "internal/testsupport/gcetest/puppet"); err != nil {
		return nil, err
	}
	// Each part has a new service, so that none is measured with what another has left.
	type part func(context.Context, *lab, *server) ([]figure, error)
	for _, measurePart := range []part{s.compare, s.idle, s.soak, s.broadcast} {
		service, err := l.startService(ctx)
		if err != nil {
			return figures, err
		}
		more, err := measurePart(ctx, l, service)
		service.stop()
		figures = append(figures, more...)
		if err != nil {
			return figures, err
		}
	}
	return figures, nil
}

// addPrograms adds main packages of this module to the lab's home, each under its own name.
func addPrograms(ctx context.Context, l *lab, pkgs ...string) error {
	var packages []localPackage
	for _, pkg := range pkgs {
		program, err := l.build(ctx, pkg)
		if err != nil {
			return err
		}
		packages = append(packages, localPackage{dir: l.path(path.Base(pkg)), program: program})
	}
	return addPackages(ctx, l.home, packages)
}

// compare times runs through the service, and through a server that does nothing else.
func (s serviceSuite) compare(ctx context.Context, l *lab, service *server) ([]figure, error) {
	const warmUp = 20
	bare, stopBare, err := startBareRuns(ctx, l)
	if err != nil {
		return nil, err
	}
	defer stopBare()
	toService, err := service.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer toService.Close()

	gce := &candidate{run: func(context.Context) error { return toService.runAnswer(service.Key) }}
	if err := timeInterleaved(ctx, warmUp, s.rounds, bare, gce); err != nil {
		return nil, err
	}
	return []figure{
		milliseconds("A run through a bare server", bare.median),
		milliseconds("A run through the service", gce.median),
		ratio("The service, over the bare server", gce.median, bare.median).atMost(1.3),
	}, nil
}

// startBareRuns returns runs of the package "answer" through a server that only starts it and takes its callback.
func startBareRuns(ctx context.Context, l *lab) (runs *candidate, stop func(), err error) {
	program, err := l.build(ctx, "internal/tools/bench/spawner")
	if err != nil {
		return nil, nil, err
	}
	spawner, err := l.start(ctx, l.command(program, l.path("answer", executable("answer"))))
	if err != nil {
		return nil, nil, err
	}
	toSpawner, err := spawner.connect(ctx)
	if err != nil {
		spawner.stop()
		return nil, nil, err
	}
	stop = func() {
		toSpawner.Close()
		spawner.stop()
	}
	return &candidate{run: func(context.Context) error { return toSpawner.runAnswer(spawner.Key) }}, stop, nil
}

func (c *connection) runAnswer(key string) error {
	return c.runPackage(key, `{"package":"answer"}`, `"message":"ok"`)
}

// runPackage asks for a run, whose reply must contain the expected text.
func (c *connection) runPackage(key, request, expected string) error {
	reply, err := c.post("/epkg/request", key, request)
	if err != nil {
		return err
	}
	if !bytes.Contains(reply, []byte(expected)) {
		return fmt.Errorf("the reply to %.200s lacks %.200s: %.500s", request, expected, reply)
	}
	return nil
}
