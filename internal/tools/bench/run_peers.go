package main

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
)

// gitSubcommand makes program a subcommand of git, and returns the command that runs it.
func gitSubcommand(l *lab, program string) (command, error) {
	path, err := exec.LookPath("git")
	if err != nil {
		return command{}, fmt.Errorf("install git: %w", err)
	}
	dir := l.path("git")
	if err := linkInto(dir, executable("git-noop"), program); err != nil {
		return command{}, err
	}
	return l.command(path, "noop").withEnv("PATH="+dir, "GIT_CONFIG_NOSYSTEM=1"), nil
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
