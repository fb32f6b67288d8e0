//go:build tour

package tour

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

// commandTimeout only ends a command that hangs. An emulator on a busy machine is slow.
const commandTimeout = 5 * time.Minute

// A machine is an emulated system with the release and a home of its own.
type machine struct {
	target        gobuild.Target
	packageTarget gobuild.Target // what the packages' programs are built for
	emulator      string
	env           []string
	dir           string            // the working folder, which holds the home
	cannot        map[string]string // the steps that the emulator cannot do, each with the reason

	gcePath, puppet string // set by buildPrograms
}

type result struct {
	stdout, stderr string
	status         int
}

func (m *machine) linkPath(command string) string {
	return filepath.Join(m.dir, "home", "bin", m.target.Executable(command))
}

func (m *machine) buildPrograms(t *testing.T) {
	t.Helper()
	dir := gcetest.BuildDir(t)
	build := func(pkg string, target gobuild.Target) string {
		program := filepath.Join(dir, target.Executable(path.Base(pkg)))
		require.NoError(t, gobuild.Build(t.Context(), pkg, program, target, "0.0.0-tour"))
		return program
	}
	m.gcePath = build("cmd/gce", m.target)
	build("cmd/gce-launch", m.target)
	m.puppet = build("internal/testsupport/gcetest/puppet", m.packageTarget)
}

// gce runs a command that must succeed, and returns its stdout.
func (m *machine) gce(t *testing.T, args ...string) string {
	t.Helper()
	r := m.tryGce(t, args...)
	require.Zero(t, r.status, "gce %q\n%s%s", args, r.stdout, r.stderr)
	return r.stdout
}

func (m *machine) tryGce(t *testing.T, args ...string) result {
	t.Helper()
	return m.emulate(t, m.gcePath, args...)
}

func (m *machine) emulate(t *testing.T, program string, args ...string) result {
	t.Helper()
	return m.runOnHost(t, m.emulator, append([]string{program}, args...)...)
}

// runOnHost collects output in files, since the processes that a command leaves running would keep a pipe open.
func (m *machine) runOnHost(t *testing.T, program string, args ...string) result {
	t.Helper()
	// Clean-ups run commands too, when the test's context has ended.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), commandTimeout)
	defer cancel()
	stdout := m.createOutput(t)
	defer stdout.Close()
	stderr := m.createOutput(t)
	defer stderr.Close()

	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = m.dir
	cmd.Env = m.env
	cmd.Stdout = stdout
	cmd.Stderr = stderr
	err := cmd.Run()
	require.NoError(t, ctx.Err(), "%s hangs\n%s", cmd, readOutput(t, stderr))
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		require.NoError(t, err)
	}
	return result{stdout: readOutput(t, stdout), stderr: readOutput(t, stderr), status: cmd.ProcessState.ExitCode()}
}

func (m *machine) createOutput(t *testing.T) *os.File {
	t.Helper()
	file, err := os.CreateTemp(m.dir, "output")
	require.NoError(t, err)
	return file
}

func readOutput(t *testing.T, file *os.File) string {
	t.Helper()
	text, err := os.ReadFile(file.Name())
	require.NoError(t, err)
	return string(text)
}
