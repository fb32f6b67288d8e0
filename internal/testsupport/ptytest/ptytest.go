//go:build linux || darwin

// Package ptytest gives a test an interactive bash on a real pseudo-terminal, to type at as a user does.
package ptytest

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// Keys that the terminal or a program acts on.
const (
	CtrlC = "\x03"
	CtrlD = "\x04"
	CtrlZ = "\x1a"
	Enter = "\r"
)

// timeout only ends a test that has failed; no test waits for it to pass.
const timeout = time.Minute

// The prompt shows the status of each program of the last pipeline that ended, if any has.
const promptSetting = `PS1=<status ${PIPESTATUS[*]}> `

const promptPattern = `<status ([\d ]*)> `

// A Shell is a bash with job control, on a terminal of 24 rows and 80 columns.
type Shell struct {
	t        testing.TB
	terminal *os.File
	output   chan []byte // closed once no process has the terminal open
	shown    []byte      // all that the terminal has shown
	matched  int         // how much of it Expect has passed
}

// Start starts a shell in dir with the variables env, and waits for its prompt. It ends with the test.
func Start(t testing.TB, dir string, env []string) *Shell {
	t.Helper()
	bash := exec.CommandContext(t.Context(), gcetest.Need(t, "bash"), "--norc", "--noprofile", "-i")
	bash.Dir = dir
	bash.Env = slices.Concat(env, []string{"TERM=xterm", "HISTFILE=", promptSetting})
	terminal, err := pty.StartWithSize(bash, &pty.Winsize{Rows: 24, Cols: 80})
	require.NoError(t, err)

	sh := &Shell{t: t, terminal: terminal, output: make(chan []byte)}
	go sh.readOutput()
	t.Cleanup(func() {
		// The test's context has killed bash, and the system then hangs up its jobs.
		_ = terminal.Close()
		_ = bash.Wait()
	})
	sh.Status()
	return sh
}

func (sh *Shell) readOutput() {
	defer close(sh.output)
	for {
		buffer := make([]byte, 4096)
		n, err := sh.terminal.Read(buffer)
		if err != nil {
			return
		}
		select {
		case sh.output <- buffer[:n]:
		case <-sh.t.Context().Done():
			return
		}
	}
}

// Press sends keys to the terminal.
func (sh *Shell) Press(keys string) {
	sh.t.Helper()
	_, err := sh.terminal.WriteString(keys)
	require.NoError(sh.t, err)
}

// Type sends a line and Enter.
func (sh *Shell) Type(line string) {
	sh.t.Helper()
	sh.Press(line + Enter)
}

// Resize changes the size of the terminal, as a user does who drags its window.
func (sh *Shell) Resize(rows, columns uint16) {
	sh.t.Helper()
	require.NoError(sh.t, pty.Setsize(sh.terminal, &pty.Winsize{Rows: rows, Cols: columns}))
}

// Expect waits until the terminal shows a regular expression, after the previous match. It returns
// the match and its groups. The terminal also shows what is typed, which pattern should not match.
func (sh *Shell) Expect(pattern string) []string {
	sh.t.Helper()
	expression := regexp.MustCompile(pattern)
	deadline := time.After(timeout)
	for {
		unread := string(sh.shown[sh.matched:])
		if place := expression.FindStringIndex(unread); place != nil {
			sh.matched += place[1]
			return expression.FindStringSubmatch(unread)
		}

		select {
		case chunk, isOpen := <-sh.output:
			require.True(sh.t, isOpen, "the terminal closed before it showed %q:\n%q", pattern, sh.shown)
			sh.shown = append(sh.shown, chunk...)
		case <-deadline:
			sh.t.Fatalf("the terminal did not show %q:\n%q", pattern, sh.shown)
		}
	}
}

// Status waits for the next prompt, and returns the statuses of the last pipeline, such as "141 0".
func (sh *Shell) Status() string {
	sh.t.Helper()
	return sh.Expect(promptPattern)[1]
}

// Finish is like Status, and also returns what the terminal showed between the previous match and the prompt.
func (sh *Shell) Finish() (shown, status string) {
	sh.t.Helper()
	match := sh.Expect(`(?s)^(.*?)` + promptPattern)
	return match[1], match[2]
}

// Probe returns the path of a program that reports what its terminal does to it; see the probe folder.
func Probe(t testing.TB) string {
	t.Helper()
	return gcetest.Program(t, "internal/testsupport/ptytest/probe")
}
