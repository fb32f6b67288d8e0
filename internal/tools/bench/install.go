package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
)

func init() {
	suites["install"] = installSuite{
		packages: 20,
		files:    200,
		commits:  100,
		few:      100,
		many:     1000,
		largeMB:  200,
		rounds:   9,
	}.measure
}

// installSuite measures how fast gce installs and plans, and what memory a large repository needs.
type installSuite struct {
	packages, files int // what is installed at once, and the files of each
	commits         int // in the history that an old commit is taken from
	few, many       int // packages in a plan
	largeMB         int
	rounds          int
}

func (s installSuite) measure(ctx context.Context, l *lab) (figures []figure, err error) {
	git, err := l.serveGit()
	if err != nil {
		return nil, err
	}
	defer git.stop()

	type part func(context.Context, *lab, *gitServer) ([]figure, error)
	for _, measurePart := range []part{s.install, s.oldCommit, s.plan, s.memory} {
		more, err := measurePart(ctx, l, git)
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
		fill := func(dir string) error { return writeSources(dir, n, s.files-packageFiles) }
		url, err := git.addPackage(ctx, catalogName(n), fill)
		if err != nil {
			return nil, err
		}
		urls = append(urls, url)
	}
	// Nothing is deleted between rounds, since that would slow whichever comes next.
	round := 0
	newFolder := func() string {
		round++
		return l.path("rounds", strconv.Itoa(round))
	}
	if err := expectSteps(ctx, l.installCommand(newFolder(), urls...), s.packages); err != nil {
		return nil, err
	}
	gce := &candidate{run: func(ctx context.Context) error { return l.installCommand(newFolder(), urls...).run(ctx) }}
	clones := &candidate{run: func(ctx context.Context) error {
		for _, url := range urls {
			if err := l.git("clone", "--quiet", "--depth", "1", url, newFolder()).run(ctx); err != nil {
				return err
			}
		}
		return nil
	}}
	if err := timeInterleaved(ctx, warmUp, s.rounds, gce, clones); err != nil {
		return nil, err
	}
	what := fmt.Sprintf("%d packages of %d files", s.packages, s.files)
	return []figure{
		milliseconds("`git clone --depth 1`, "+what, clones.median),
		milliseconds("`gce pkg install`, "+what, gce.median),
		ratio("The install, over the clones", gce.median, clones.median).atMost(0.7),
	}, nil
}

// plan compares dry runs for a package that needs few others and one that needs many.
func (s installSuite) plan(ctx context.Context, l *lab, git *gitServer) ([]figure, error) {
	const warmUp = 1
	var candidates []*candidate
	for _, count := range []int{s.few, s.many} {
		registry, err := serveGraph(ctx, l, git.url, count)
		if err != nil {
			return nil, err
		}
		defer registry.stop()
		dryRun := l.installCommand(l.home, "--dry-run", catalogName(0)).withEnv("GCE_REGISTRY=" + registry.URL)
		if err := expectSteps(ctx, dryRun, count); err != nil {
			return nil, err
		}
		candidates = append(candidates, &candidate{run: dryRun.run})
	}
	if err := timeInterleaved(ctx, warmUp, s.rounds, candidates...); err != nil {
		return nil, err
	}
	few := candidates[0].median
	many := candidates[1].median
	return []figure{
		milliseconds("Planning "+thousands(s.few)+" packages", few),
		milliseconds("Planning "+thousands(s.many)+" packages", many),
		ratio("The second, over the first", many, few).atMost(15),
	}, nil
}

// installCommand is `gce pkg install` into a home, which also holds the cache.
func (l *lab) installCommand(home string, args ...string) command {
	argv := slices.Concat([]string{l.gce, "pkg", "install", "--yes", "--json"}, args)
	return l.command(argv...).withEnv("GCE_HOME=" + home)
}

// expectSteps runs an install, and fails unless its plan has that many packages.
func expectSteps(ctx context.Context, install command, expected int) error {
	output, err := install.output(ctx)
	if err != nil {
		return err
	}
	var plan struct{ Steps []json.RawMessage }
	if err := json.Unmarshal([]byte(output), &plan); err != nil {
		return err
	}
	if len(plan.Steps) != expected {
		return fmt.Errorf("the plan has %d packages, not %d", len(plan.Steps), expected)
	}
	return nil
}
