package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func init() { suites["run"] = runSuite }

// runSuite measures what `gce pkg run` costs on top of the package itself.
func runSuite(ctx context.Context, l *lab) ([]figure, error) {
	const warmUp, rounds, memoryRuns = 5, 100, 10

	answer, err := l.build(ctx, "internal/tools/bench/answer")
	if err != nil {
		return nil, err
	}
	extension, ghVersion, ghErr := ghExtension(ctx, l, answer)
	amongOne, err := runAmong(ctx, l, answer, 1)
	if err != nil {
		return nil, err
	}
	amongMany, err := runAmong(ctx, l, answer, 1000)
	if err != nil {
		return nil, err
	}
	listener := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Listener.Addr().String())
	if err != nil {
		return nil, err
	}

	var (
		direct = rival{run: l.command(answer, port, "oid").run}
		one    = rival{run: amongOne.run}
		many   = rival{run: amongMany.run}
		noop   = rival{run: l.command(answer).run}
		gh     = rival{run: extension.run}
	)
	rivals := []*rival{&direct, &one, &many}
	if ghErr == nil {
		rivals = append(rivals, &noop, &gh)
	}
	if err := inTurn(ctx, warmUp, rounds, rivals...); err != nil {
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

// runAmong fills a new home with packages of program, and returns the command
// that runs the last of them.
func runAmong(ctx context.Context, l *lab, program string, count int) (command, error) {
	dir := l.path(fmt.Sprint("among-", count))
	r, err := registry.Open(ctx, filepath.Join(dir, "home"))
	if err != nil {
		return command{}, err
	}
	var name string
	for i := 0; i < count && err == nil; i++ {
		name = fmt.Sprintf("answer-%04d", i)
		err = addPackage(ctx, r, filepath.Join(dir, name), program)
	}
	// An open database would spare gce the work of being its first user.
	if err := errors.Join(err, r.Close()); err != nil {
		return command{}, err
	}
	run := l.command(l.gce, "pkg", "run", name).with("GCE_HOME=" + r.Home())
	output, err := run.output(ctx)
	if err == nil && output != "ok" {
		err = fmt.Errorf("gce printed %q for the answer \"ok\"", output)
	}
	return run, err
}

// addPackage makes a package of program, named after dir, and adds it to r.
func addPackage(ctx context.Context, r *registry.Inventory, dir, program string) error {
	const about = "Answers and exits"
	entry := filepath.Base(program)
	header, err := json.Marshal(map[string]any{
		"name": filepath.Base(dir), "version": "1.0.0", "desc": about,
		"author": "The gce authors", "repo": "https://" + module, "man": "Manfile",
		"supportedPlatforms": []string{"android", "darwin", "linux", "win32"}, "requirements": []string{},
		"cmd": "{BIN}", "cmd1": "{PATH}/" + entry, "args": []string{},
	})
	if err != nil {
		return err
	}
	if err := errors.Join(
		linkInto(dir, entry, program),
		os.WriteFile(filepath.Join(dir, "Headerfile.json"), header, 0o600),
		os.WriteFile(filepath.Join(dir, "Manfile"), []byte(about+"\n"), 0o600),
	); err != nil {
		return err
	}
	_, err = install.Run(ctx, r, install.Request{Add: []install.Spec{{Folder: dir}}}, install.Unattended{})
	return err
}

// ghExtension makes program a local extension of gh, and returns the
// command that runs it. With its update checks off, gh needs no network.
func ghExtension(ctx context.Context, l *lab, program string) (run command, version string, err error) {
	path, err := exec.LookPath("gh")
	if err != nil {
		return command{}, "", fmt.Errorf("install GitHub's gh: %w", err)
	}
	gh := func(args ...string) command {
		return l.command(append([]string{path}, args...)...).with(
			"GH_CONFIG_DIR="+l.path("gh", "config"), "XDG_DATA_HOME="+l.path("gh", "data"),
			"XDG_STATE_HOME="+l.path("gh", "state"), "DO_NOT_TRACK=1",
			"GH_NO_UPDATE_NOTIFIER=1", "GH_NO_EXTENSION_UPDATE_NOTIFIER=1",
		)
	}
	// `gh extension install .` asks for a login, though all it does is link the
	// folder into this one. Running an extension asks for none.
	if err := linkInto(l.path("gh", "data", "gh", "extensions", "gh-noop"), executable("gh-noop"), program); err != nil {
		return command{}, "", err
	}
	banner, err := gh("--version").output(ctx)
	version, _, _ = strings.Cut(strings.TrimPrefix(banner, "gh version "), " ")
	return gh("noop"), version, err
}

// linkInto makes dir, with a hard link to program: every rival then runs the
// very same file, from the same cached pages.
func linkInto(dir, name, program string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return os.Link(program, filepath.Join(dir, name))
}
