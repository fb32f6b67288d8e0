package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
)

func init() {
	suites["install"] = installSuite{packages: 20, files: 200, few: 100, many: 1000, largeMB: 200, rounds: 9}.measure
}

// installSuite measures how fast gce installs and plans, and what memory a large repository needs.
type installSuite struct {
	packages, files int // what is installed at once, and the files of each
	few, many       int // packages in a plan
	largeMB         int
	rounds          int
}

func (s installSuite) measure(ctx context.Context, l *lab) (figures []figure, err error) {
	git, err := l.serveGit(ctx)
	if err != nil {
		return nil, err
	}
	defer git.stop()
	for _, part := range []func(context.Context, *lab, *gitServer) ([]figure, error){s.install, s.plan, s.memory} {
		more, err := part(ctx, l, git)
		if err != nil {
			return figures, err
		}
		figures = append(figures, more...)
	}
	return figures, nil
}

// install compares one install of all the packages with a shallow clone of each.
func (s installSuite) install(ctx context.Context, l *lab, git *gitServer) ([]figure, error) {
	const warmUp = 1
	var urls []string
	for n := range s.packages {
		url, err := git.addPackage(ctx, catalogName(n), func(dir string) error { return writeSources(dir, n, s.files-packageFiles) })
		if err != nil {
			return nil, err
		}
		urls = append(urls, url)
	}
	// Nothing is deleted between rounds, since that would slow whichever comes next.
	round := 0
	fresh := func() string {
		round++
		return l.path("rounds", strconv.Itoa(round))
	}
	if err := expectSteps(ctx, l.installing(fresh(), urls...), s.packages); err != nil {
		return nil, err
	}
	ours := &rival{run: func(ctx context.Context) error { return l.installing(fresh(), urls...).run(ctx) }}
	theirs := &rival{run: func(ctx context.Context) error {
		for _, url := range urls {
			if err := l.git("clone", "--quiet", "--depth", "1", url, fresh()).run(ctx); err != nil {
				return err
			}
		}
		return nil
	}}
	if err := inTurn(ctx, warmUp, s.rounds, ours, theirs); err != nil {
		return nil, err
	}
	what := fmt.Sprintf("%d packages of %d files", s.packages, s.files)
	return []figure{
		milliseconds("`git clone --depth 1`, "+what, theirs.median),
		milliseconds("`gce pkg install`, "+what, ours.median),
		ratio("The install, over the clones", ours.median, theirs.median).atMost(1),
	}, nil
}

// plan compares dry runs for a package that needs few others and one that needs many.
func (s installSuite) plan(ctx context.Context, l *lab, git *gitServer) ([]figure, error) {
	const warmUp = 1
	var rivals []*rival
	for _, count := range []int{s.few, s.many} {
		registry, err := serveGraph(ctx, l, git.url, count)
		if err != nil {
			return nil, err
		}
		defer registry.stop()
		dryRun := l.installing(l.home, "--dry-run", catalogName(0)).with("GCE_REGISTRY=" + registry.URL)
		if err := expectSteps(ctx, dryRun, count); err != nil {
			return nil, err
		}
		rivals = append(rivals, &rival{run: dryRun.run})
	}
	if err := inTurn(ctx, warmUp, s.rounds, rivals...); err != nil {
		return nil, err
	}
	few, many := rivals[0].median, rivals[1].median
	return []figure{
		milliseconds("Planning "+thousands(s.few)+" packages", few),
		milliseconds("Planning "+thousands(s.many)+" packages", many),
		ratio("The second, over the first", many, few).atMost(15),
	}, nil
}

func (s installSuite) memory(ctx context.Context, l *lab, git *gitServer) ([]figure, error) {
	url, err := git.addPackage(ctx, "large", func(dir string) error { return writeNoise(dir, s.largeMB) })
	if err != nil {
		return nil, err
	}
	home := l.path("home-large")
	peak, err := l.peakMemory(ctx, l.installing(home, url), 1) // a second run would fetch nothing
	if err != nil {
		return nil, err
	}
	if _, err := l.command(l.gce, "pkg", "verify", "large").with("GCE_HOME=" + home).output(ctx); err != nil {
		return nil, err
	}
	return []figure{megabytes(fmt.Sprintf("Peak memory, installing a repository of %d MB", s.largeMB), peak).under(150)}, nil
}

// installing is `gce pkg install` into a home, which also holds the cache.
func (l *lab) installing(home string, args ...string) command {
	return l.command(slices.Concat([]string{l.gce, "pkg", "install", "--yes", "--json"}, args)...).with("GCE_HOME=" + home)
}

// expectSteps runs an install, and fails unless its plan has that many packages.
func expectSteps(ctx context.Context, install command, want int) error {
	output, err := install.output(ctx)
	if err != nil {
		return err
	}
	var plan struct{ Steps []json.RawMessage }
	if err := json.Unmarshal([]byte(output), &plan); err != nil {
		return err
	}
	if len(plan.Steps) != want {
		return fmt.Errorf("the plan has %d packages, not %d", len(plan.Steps), want)
	}
	return nil
}
