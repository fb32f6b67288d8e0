package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

const module = "github.com/gce-pkg/gce"

// A lab is what a suite works with. All of it is deleted afterwards.
type lab struct {
	dir  string // an empty scratch folder
	home string // the GCE_HOME of the lab's commands
	gce  string // the program, built as it is shipped
	bin  string // built programs; the suites share it

	built map[string]bool // the packages that this lab has built
}

func newLab(ctx context.Context, scratch, name string) (*lab, error) {
	dir := filepath.Join(scratch, "suites", name)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	l := &lab{dir: dir, home: filepath.Join(dir, "home"), bin: filepath.Join(scratch, "bin"), built: map[string]bool{}}

	gce, err := l.build(ctx, "cmd/gce")
	if err != nil {
		return nil, err
	}
	l.gce = gce
	return l, nil
}

// path names a file in the scratch folder.
func (l *lab) path(elem ...string) string {
	return filepath.Join(l.dir, filepath.Join(elem...))
}

// build compiles a main package of this module as a release does, and returns the program.
func (l *lab) build(ctx context.Context, pkg string) (string, error) {
	program := filepath.Join(l.bin, executable(path.Base(pkg)))
	if l.built[pkg] {
		return program, nil
	}
	if err := gobuild.Build(ctx, pkg, program, gobuild.Host(), ""); err != nil {
		return "", err
	}
	l.built[pkg] = true
	return program, nil
}

func executable(name string) string { return gobuild.Host().Executable(name) }

// A command is a program with its arguments, to be run any number of times.
type command struct {
	argv []string
	dir  string
	env  []string
}

// command runs in the scratch folder, and sees none of the user's settings.
func (l *lab) command(argv ...string) command {
	env := []string{"GCE_HOME=" + l.home, "HOME=" + l.dir, "USERPROFILE=" + l.dir}
	for _, name := range []string{"PATH", "PATHEXT", "SystemRoot", "TEMP", "TMPDIR"} {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return command{argv: argv, dir: l.dir, env: env}
}

// withEnv returns c with NAME=VALUE entries added, which override earlier ones.
func (c command) withEnv(env ...string) command {
	c.env = slices.Concat(c.env, env)
	return c
}

func (c command) cmd(ctx context.Context) *exec.Cmd {
	cmd := exec.CommandContext(ctx, c.argv[0], c.argv[1:]...)
	cmd.Dir = c.dir
	cmd.Env = c.env
	return cmd
}

// run runs c for timing. Its output goes to the null device, since pipes would
// add their own cost; use output first to see that c does what it should.
func (c command) run(ctx context.Context) error {
	if err := c.cmd(ctx).Run(); err != nil {
		return fmt.Errorf("%s: %w", strings.Join(c.argv, " "), err)
	}
	return nil
}

// output runs c and returns its stdout, trimmed. An error includes its stderr.
func (c command) output(ctx context.Context) (string, error) {
	var stderr strings.Builder
	cmd := c.cmd(ctx)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(c.argv, " "), err, &stderr)
	}
	return strings.TrimSpace(string(stdout)), nil
}
