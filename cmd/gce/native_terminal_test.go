//go:build linux || darwin

package main

import (
	"encoding/json"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/ptytest"
	"github.com/gce-pkg/gce/runner"
)

// With a timeout gce stays as the program's parent, so it too gets the terminal's signals.
var timeoutRoute = route{name: "pkg run with a timeout", command: "gce pkg run --timeout 1h --command NAME tools"}

var terminalRoutes = append([]route{directRoute, timeoutRoute}, gceRoutes...)

// signalStatus returns the status that bash gives a program which a signal has ended or stopped.
func signalStatus(signal syscall.Signal) string { return strconv.Itoa(128 + int(signal)) }

func TestNativeTerminalControl(t *testing.T) {
	t.Parallel()
	programs := map[string]string{
		"probe": execScript(ptytest.Probe(t)),
		"yes":   execScript(gcetest.Need(t, "yes")),
	}
	checks := map[string]func(*testing.T, *nativeRig, *ptytest.Shell){
		"Ctrl-C ends it":           checkInterrupt,
		"Ctrl-C ends a loop":       checkInterruptedLoop,
		"Ctrl-C can be caught":     checkCaughtInterrupt,
		"Ctrl-Z and fg":            checkSuspension,
		"a read in the background": checkBackgroundRead,
		"a resize":                 checkResize,
		"a closed pipe":            checkClosedPipe,
	}
	forEachRoute(t, terminalRoutes, programs, func(t *testing.T, r *nativeRig) {
		for name, check := range checks {
			t.Run(name, func(t *testing.T) { check(t, r, ptytest.Start(t, r.work, r.env)) })
		}
		assert.JSONEq(t, "[]", r.must("pkg", "ps", "--json"))
	})
}

func checkInterrupt(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	sh.Type(r.expand("{probe}"))
	sh.Expect("ready")
	sh.Press(ptytest.CtrlC)

	shown, status := sh.Finish()
	assert.Equal(t, signalStatus(syscall.SIGINT), status)
	assert.NotContains(t, shown, "gce")
}

// bash leaves a loop only if the program died of SIGINT, and not if it exited with that signal's status.
func checkInterruptedLoop(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	sh.Type(r.expand("for i in 1; do {probe}; echo went on; done"))
	sh.Expect("ready")
	sh.Press(ptytest.CtrlC)

	shown, _ := sh.Finish()
	assert.NotContains(t, shown, "went on")
}

func checkCaughtInterrupt(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	sh.Type(r.expand("{probe} catch"))
	sh.Expect("ready")
	sh.Press(ptytest.CtrlC)
	sh.Expect("interrupted")
	sh.Type("more")
	sh.Expect("read more")
	sh.Press(ptytest.CtrlD)

	shown, status := sh.Finish()
	assert.Equal(t, "0", status)
	assert.NotContains(t, shown, "interrupted", "the program got the signal twice")
}

func checkSuspension(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	sh.Type(r.expand("{probe}"))
	sh.Expect("ready")
	sh.Press(ptytest.CtrlZ)
	sh.Expect("Stopped")
	sh.Status()

	// The keys go to the shell again.
	sh.Type(`echo "stopped with $?."`)
	assert.Equal(t, signalStatus(syscall.SIGTSTP), sh.Expect(`stopped with (\d+)\.`)[1])
	sh.Status()

	resumeProbe(t, sh)
}

func checkBackgroundRead(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	// With job control, wait also returns when the job stops.
	sh.Type(r.expand("{probe} & wait $!"))
	assert.Equal(t, signalStatus(syscall.SIGTTIN), sh.Status())

	resumeProbe(t, sh)
}

// resumeProbe brings a stopped probe to the foreground, where it must read the terminal to its end.
func resumeProbe(t *testing.T, sh *ptytest.Shell) {
	t.Helper()
	sh.Type("fg")
	sh.Expect("continued")
	sh.Type("more")
	sh.Expect("read more")
	sh.Press(ptytest.CtrlD)
	assert.Equal(t, "0", sh.Status())
}

func checkResize(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	sh.Type(r.expand("{probe}"))
	sh.Expect("ready")
	sh.Resize(50, 132)
	assert.Equal(t, "50x132", sh.Expect(`size (\S+)\r`)[1])

	sh.Press(ptytest.CtrlD)
	assert.Equal(t, "0", sh.Status())
}

func checkClosedPipe(t *testing.T, r *nativeRig, sh *ptytest.Shell) {
	t.Helper()
	sh.Type(r.expand("{yes} | head -n 1"))
	sh.Expect(`y\r\n`)

	shown, status := sh.Finish()
	assert.Equal(t, signalStatus(syscall.SIGPIPE)+" 0", status)
	assert.NotRegexp(t, "gce|pipe", shown)
}

// less reads its text from a pipe and its keys from /dev/tty, and fills the terminal.
// It gets no signal here, since it overlooks one that comes just before it reads a key.
func TestNativeLess(t *testing.T) {
	t.Parallel()
	programs := map[string]string{"less": execScript(gcetest.Need(t, "less"))}
	forEachRoute(t, terminalRoutes, programs, func(t *testing.T, r *nativeRig) {
		const awaitsKey = `(?s).*<end of page>`
		sh := r.terminal()
		sh.Resize(40, 80)
		sh.Type(r.expand(`seq -f 'line %g.' 500 | {less} -P'<end of page>'`))
		assert.NotContains(t, sh.Expect(`line 39\.` + awaitsKey)[0], "line 40.")

		sh.Press("G")
		sh.Expect(`line 500\.` + awaitsKey)

		sh.Press("q")
		assert.Equal(t, "0 0", sh.Status())
	})
}

// fzf draws on the terminal while both its stdin and its stdout are pipes.
func TestNativeFzf(t *testing.T) {
	t.Parallel()
	programs := map[string]string{"fzf": execScript(gcetest.Need(t, "fzf"))}
	forEachRoute(t, terminalRoutes, programs, func(t *testing.T, r *nativeRig) {
		sh := r.terminal()
		sh.Type(r.expand(`printf '%s\n' apple banana cherry | {fzf} | sed 's/^/chose /'`))
		sh.Expect("3/3")
		sh.Press("ban")
		sh.Expect("1/3")
		sh.Press(ptytest.Enter)

		sh.Expect("chose banana")
		assert.Equal(t, "0 0 0", sh.Status())
	})
}

// A pipeline is one process group, so gce must tell the program's processes from the others in it.
func TestNativeProgramIsTrackedInAPipeline(t *testing.T) {
	t.Parallel()
	programs := map[string]string{"parent": `sleep 600 & echo "pids $$ $!." >&2; exec sleep 600`}
	// The neighbour lives until it gets a line, and cat until both of the program's processes have ended.
	const neighbour = "(read -r line </dev/tty; exit 7)"
	terminated := signalStatus(syscall.SIGTERM)
	pipelines := []struct{ line, status string }{
		{line: "{parent} | cat | " + neighbour, status: terminated + " 0 7"},
		{line: neighbour + " | {parent} | cat", status: "7 " + terminated + " 0"},
	}

	routes := slices.Concat(gceRoutes, []route{timeoutRoute})
	forEachRoute(t, routes, programs, func(t *testing.T, r *nativeRig) {
		sh := r.terminal()
		for _, pipeline := range pipelines {
			sh.Type(r.expand(pipeline.line))
			pids := sh.Expect(`pids (\d+) (\d+)\.`)[1:]
			assert.ElementsMatch(t, pids, r.trackedPIDs(), pipeline.line)

			output, err := r.run("pkg", "remove", "tools")
			require.Error(t, err, pipeline.line)
			assert.Contains(t, output, "ERROR_APP_ACTIVE")

			assert.Equal(t, "stopped tools (2 processes)\n", r.must("pkg", "stop", "tools"))
			sh.Press(ptytest.Enter)
			assert.Equal(t, pipeline.status, sh.Status(), pipeline.line)
			assert.Empty(t, r.trackedPIDs())
		}
		r.must("pkg", "remove", "tools")
	})
}

// trackedPIDs returns the processes that `gce pkg ps` lists.
func (r *nativeRig) trackedPIDs() []string {
	r.t.Helper()
	var operations []runner.Process
	require.NoError(r.t, json.Unmarshal([]byte(r.must("pkg", "ps", "--json")), &operations))

	var pids []string
	for _, operation := range operations {
		for _, pid := range operation.PIDs {
			pids = append(pids, strconv.Itoa(pid))
		}
	}
	return pids
}
