package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/headerfile"
)

// A packageKind is the measured program in one of the two modes.
type packageKind struct {
	name      string
	mode      headerfile.Mode
	output    string // what a run prints
	alone     *candidate
	linkShare float64
}

// gceDispatches gives each kind a home with count packages, and returns its link and then its `gce pkg run`.
func gceDispatches(ctx context.Context, l *lab, program string, kinds []packageKind, count int) ([]*dispatch, error) {
	among := "1 package"
	if count > 1 {
		among = thousands(count) + " packages"
	}

	var dispatches []*dispatch
	for _, kind := range kinds {
		link, pkgRun, err := prepareHome(ctx, l, localPackage{program: program, mode: kind.mode}, count)
		if err != nil {
			return nil, err
		}
		for _, c := range []command{link, pkgRun} {
			if err := expectOutput(ctx, c, kind.output); err != nil {
				return nil, err
			}
		}
		dispatches = append(dispatches,
			&dispatch{name: kind.name + " by its link, " + among, command: link, alone: kind.alone, maxShare: kind.linkShare},
			&dispatch{name: kind.name + " by `gce pkg run`, " + among, command: pkgRun, alone: kind.alone, maxShare: pkgRunShare},
		)
	}
	return dispatches, nil
}

// prepareHome fills a new home with count packages like model, and returns the two ways to run the last of them.
func prepareHome(ctx context.Context, l *lab, model localPackage, count int) (link, pkgRun command, err error) {
	dir, err := os.MkdirTemp(l.dir, "home-")
	if err != nil {
		return command{}, command{}, err
	}
	home := filepath.Join(dir, "home")
	packages := make([]localPackage, count)
	for i := range packages {
		packages[i] = model
		packages[i].dir = filepath.Join(dir, fmt.Sprintf("tool-%04d", i))
	}
	last := packages[count-1]
	if err := addPackages(ctx, home, packages[:count-1]); err != nil {
		return command{}, command{}, err
	}

	// gce itself adds the last one, since links lead to the programs of whoever makes the change.
	if err := last.write(); err != nil {
		return command{}, command{}, err
	}
	if _, err := l.command(l.gce, "pkg", "add", last.dir).withEnv("GCE_HOME=" + home).output(ctx); err != nil {
		return command{}, command{}, err
	}
	linkPath := filepath.Join(home, "bin", executable(last.name()))
	if err := expectSameContent(linkPath, filepath.Join(l.bin, executable("gce-launch"))); err != nil {
		return command{}, command{}, err
	}
	return l.command(linkPath), l.command(l.gce, "pkg", "run", last.name()).withEnv("GCE_HOME=" + home), nil
}

func expectSameContent(path, original string) error {
	got, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	want, err := os.ReadFile(original)
	if err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return fmt.Errorf("%s is not %s", path, original)
	}
	return nil
}

func expectOutput(ctx context.Context, c command, want string) error {
	output, err := c.output(ctx)
	if err != nil {
		return err
	}
	if output != want {
		return fmt.Errorf("%s printed %q, not %q", c.argv[0], output, want)
	}
	return nil
}
