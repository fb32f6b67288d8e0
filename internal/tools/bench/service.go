package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/gce-pkg/gce/registry"
)

func init() {
	suites["service"] = serviceSuite{rounds: 1000, subscribers: 500, runs: 50_000, idleSeconds: 20}.measure
}

// serviceSuite measures what a run costs through `gce serve`, and whether the service lasts.
type serviceSuite struct{ rounds, subscribers, runs, idleSeconds int }

func (s serviceSuite) measure(ctx context.Context, l *lab) (figures []figure, err error) {
	if err := addPrograms(ctx, l, "internal/tools/bench/answer", "internal/testsupport/gcetest/puppet"); err != nil {
		return nil, err
	}
	// Each part has a new service, so that none is measured with what another has left.
	for _, part := range []func(context.Context, *lab, *server) ([]figure, error){s.compare, s.idle, s.endure, s.broadcast} {
		service, err := l.start(ctx, l.command(l.gce, "serve", "--port", "0", "--json"))
		if err != nil {
			return figures, err
		}
		more, err := part(ctx, l, service)
		service.stop()
		if figures = slices.Concat(figures, more); err != nil {
			return figures, err
		}
	}
	return figures, nil
}

// addPrograms adds main packages of this module to the lab's home, each under its own name.
func addPrograms(ctx context.Context, l *lab, pkgs ...string) (err error) {
	r, err := registry.Open(ctx, l.home)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	for _, pkg := range pkgs {
		program, err := l.build(ctx, pkg)
		if err != nil {
			return err
		}
		if err := addPackage(ctx, r, l.path(path.Base(pkg)), program); err != nil {
			return err
		}
	}
	return nil
}

// compare times runs through the service, and through a server that does nothing else.
func (s serviceSuite) compare(ctx context.Context, l *lab, service *server) ([]figure, error) {
	const warmUp = 20
	program, err := l.build(ctx, "internal/tools/bench/spawner")
	if err != nil {
		return nil, err
	}
	spawner, err := l.start(ctx, l.command(program, l.path("answer", executable("answer"))))
	if err != nil {
		return nil, err
	}
	defer spawner.stop()
	var bare, gce rival
	for r, target := range map[*rival]*server{&bare: spawner, &gce: service} {
		c, err := target.connect(ctx)
		if err != nil {
			return nil, err
		}
		defer c.Close()
		r.run = func(context.Context) error { return c.runAnswer(target.Key) }
	}
	if err := inTurn(ctx, warmUp, s.rounds, &bare, &gce); err != nil {
		return nil, err
	}
	return []figure{
		milliseconds("A run through a bare server", bare.median),
		milliseconds("A run through the service", gce.median),
		ratio("The service, over the bare server", gce.median, bare.median).atMost(1.3),
	}, nil
}

func (c *connection) runAnswer(key string) error {
	return c.runPackage(key, `{"package":"answer"}`, `"message":"ok"`)
}

// runPackage asks for a run, whose reply must hold want.
func (c *connection) runPackage(key, request, want string) error {
	reply, err := c.post("/epkg/request", key, request)
	if err == nil && !bytes.Contains(reply, []byte(want)) {
		return fmt.Errorf("the reply to %s lacks %s: %s", request, want, reply)
	}
	return err
}

func number(name string, n int) figure { return figure{name: name, value: float64(n), format: "%.0f"} }
