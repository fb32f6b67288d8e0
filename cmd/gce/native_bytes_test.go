//go:build linux || darwin

package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

var bytePrograms = map[string]string{
	"cat":  `exec cat "$@"`,
	"sh":   `exec sh "$@"`,
	"args": `printf '%s:' "$#"; for arg; do printf '[%s]' "$arg"; done`,
}

// An outcome is all that the caller of a program sees.
type outcome struct {
	stdout string
	stderr string
	status string // as os.ProcessState prints it, which tells an exit from death by a signal
}

// A byteCase is a line for bash, whose stdin is a pipe with input. The file "input" holds the same.
type byteCase struct {
	name  string
	line  string
	input string
	want  outcome
}

func byteCases() []byteCase {
	var everyByte []byte
	for value := range 256 {
		everyByte = append(everyByte, byte(value))
	}
	binary := string(everyByte)
	large := strings.Repeat(binary, 48<<10) // 12 MiB, more than a log or a captured output holds

	const success = "exit status 0"
	printed := func(stdout string) outcome { return outcome{stdout: stdout, status: success} }
	return []byteCase{
		{name: "every byte", line: "{cat}", input: binary, want: printed(binary)},
		{name: "every byte on stderr", line: "{sh} -c 'cat >&2'", input: binary, want: outcome{stderr: binary, status: success}},
		{name: "large output", line: "{cat}", input: large, want: printed(large)},
		{name: "no output", line: "{cat}", want: printed("")},
		{name: "no final newline", line: "{cat}", input: "a\r\nb", want: printed("a\r\nb")},
		{name: "both streams in order", line: "{sh} -c 'echo 1; echo 2 >&2; echo 3' 2>&1", want: printed("1\n2\n3\n")},
		{
			name: "output of a failure",
			line: "{sh} -c 'printf out; printf err >&2; exit 1'",
			want: outcome{stdout: "out", stderr: "err", status: "exit status 1"},
		},
		{name: "status 2", line: "{sh} -c 'exit 2'", want: outcome{status: "exit status 2"}},
		{name: "status 130", line: "{sh} -c 'exit 130'", want: outcome{status: "exit status 130"}},
		{name: "status 255", line: "{sh} -c 'exit 255'", want: outcome{status: "exit status 255"}},
		{name: "SIGTERM", line: "exec {sh} -c 'kill -TERM $$'", want: outcome{status: "signal: terminated"}},
		{name: "SIGKILL", line: "exec {sh} -c 'kill -KILL $$'", want: outcome{status: "signal: killed"}},
		{name: "ignored SIGHUP", line: "trap '' HUP; {sh} -c 'kill -HUP $$; echo alive'", want: printed("alive\n")},
		{name: "read from descriptor 3", line: "{sh} -c 'cat <&3' 3<input", input: binary, want: printed(binary)},
		{name: "write to descriptor 3", line: "{sh} -c 'echo three >&3' 3>&1 >/dev/null", want: printed("three\n")},
		{name: "process substitution", line: "{cat} <(echo a) <(echo b)", want: printed("a\nb\n")},
		{name: "no arguments", line: "{args}", want: printed("0:")},
		{name: "empty arguments", line: "{args} '' ' ' ''", want: printed("3:[][ ][]")},
		{name: "two dashes", line: "{args} a -- b --", want: printed("4:[a][--][b][--]")},
		{name: "help", line: "{args} --help", want: printed("1:[--help]")},
		{name: "flags of gce", line: "{args} --json -h --command x", want: printed("4:[--json][-h][--command][x]")},
		{name: "commands of gce", line: "{args} log-keeper guardian", want: printed("2:[log-keeper][guardian]")},
		{
			name: "odd arguments",
			line: `{args} '{PATH}' '$HOME' '*' '"' $'a\nb' $'\xff'`,
			want: printed("6:[{PATH}][$HOME][*][\"][a\nb][\xff]"),
		},
		{name: "unread pipe", line: "{args}; cat", input: "left", want: printed("0:left")},
		{name: "partly read pipe", line: "{sh} -c 'read -r line'; cat", input: "a\nb\n", want: printed("b\n")},
		{name: "partly read file", line: "({sh} -c 'read -r line'; cat) <input", input: "a\nb\n", want: printed("b\n")},
		{name: "working folder", line: "{cat} input", input: "here", want: printed("here")},
		{name: "variable", line: `WORD=$'a=\xff' {sh} -c 'printf %s "$WORD"'`, want: printed("a=\xff")},
		{name: "umask and limits", line: "umask 027; ulimit -Sn 200; {sh} -c 'umask; ulimit -n'", want: printed("0027\n200\n")},
	}
}

// The direct route is the control: it shows that each wanted outcome is the program's own.
func TestNativeOutcomesAreTheSameByteForByte(t *testing.T) {
	t.Parallel()
	cases := byteCases()
	forEachRoute(t, append([]route{directRoute}, gceRoutes...), bytePrograms, func(t *testing.T, r *nativeRig) {
		for _, c := range cases {
			got := r.outcomeOf(c)
			assert.True(t, got == c.want, "%s: %s\n got %s\nwant %s", c.name, c.line, got, c.want)
		}
	})
}

// This is the one difference: `gce pkg run` takes a "--" that follows the package's name for its own.
func TestNativeLeadingDashes(t *testing.T) {
	t.Parallel()
	forEachRoute(t, gceRoutes, bytePrograms, func(t *testing.T, r *nativeRig) {
		line := "{args} -- a"
		if strings.HasPrefix(r.expand(line), "gce pkg run") {
			line = "{args} -- -- a"
		}
		assert.Equal(t, "2:[--][a]", r.outcomeOf(byteCase{line: line}).stdout)
	})
}

// String keeps the report of a failure short.
func (o outcome) String() string {
	return fmt.Sprintf("%s, stdout %.300q (%d bytes), stderr %.300q", o.status, o.stdout, len(o.stdout), o.stderr)
}

func (r *nativeRig) outcomeOf(c byteCase) outcome {
	r.t.Helper()
	require.NoError(r.t, os.WriteFile(filepath.Join(r.work, "input"), []byte(c.input), 0o644))

	var stdout, stderr bytes.Buffer
	bash := r.bash(c.line)
	bash.Stdin = strings.NewReader(c.input)
	bash.Stdout = &stdout
	bash.Stderr = &stderr
	err := bash.Run()
	require.NotNil(r.t, bash.ProcessState, "%s: %v", c.name, err)
	return outcome{stdout: stdout.String(), stderr: stderr.String(), status: bash.ProcessState.String()}
}

func (r *nativeRig) bash(line string) *exec.Cmd {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
	r.t.Cleanup(cancel)
	bash := exec.CommandContext(ctx, gcetest.Need(r.t, "bash"), "--norc", "-c", r.expand(line))
	bash.Dir = r.work
	bash.Env = r.env
	return bash
}

// Each request is sent only after the previous reply, as an editor talks to a language server.
func TestNativeStdioStreams(t *testing.T) {
	t.Parallel()
	forEachRoute(t, append([]route{directRoute}, gceRoutes...), bytePrograms, func(t *testing.T, r *nativeRig) {
		bash := r.bash("exec {cat}")
		requests, err := bash.StdinPipe()
		require.NoError(t, err)
		stdout, err := bash.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, bash.Start())

		replies := bufio.NewReader(stdout)
		for _, request := range []string{"one;", "two\n;", "three;"} {
			_, err := fmt.Fprint(requests, request)
			require.NoError(t, err)
			reply, err := replies.ReadString(';')
			require.NoError(t, err)
			assert.Equal(t, request, reply)
		}
		require.NoError(t, requests.Close())
		assert.NoError(t, bash.Wait())
	})
}
