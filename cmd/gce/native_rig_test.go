//go:build linux || darwin

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/ptytest"
)

// A route is a way to start the program NAME of the package "tools" from a shell.
type route struct {
	name     string
	command  string
	gceAlone bool // whether gce is installed without the launcher
}

// directRoute is the control: what a test expects must also hold without gce.
var directRoute = route{name: "directly", command: `"$TOOLS/NAME"`}

var gceRoutes = []route{
	{name: "link", command: `"$GCE_HOME/bin/NAME"`},
	{name: "link with gce alone", command: `"$GCE_HOME/bin/NAME"`, gceAlone: true},
	{name: "pkg run", command: "gce pkg run --command NAME tools"},
}

// A nativeRig is a fresh home with the package "tools", whose commands are ordinary programs.
type nativeRig struct {
	t        *testing.T
	gce      string
	work     string
	env      []string
	replacer *strings.Replacer
}

// newNativeRig packages programs, which maps each command's name to the text of its shell script.
func newNativeRig(t *testing.T, via route, programs map[string]string) *nativeRig {
	t.Helper()
	gceDir := filepath.Dir(gcetest.Gce(t))
	if !via.gceAlone {
		gceDir = filepath.Dir(gcetest.GceWithLauncher(t))
	}
	tools := writeToolsPackage(t, programs)
	userHome := t.TempDir()

	var replacements []string
	for name := range programs {
		replacements = append(replacements, "{"+name+"}", strings.ReplaceAll(via.command, "NAME", name))
	}
	r := &nativeRig{
		t:    t,
		gce:  filepath.Join(gceDir, "gce"),
		work: t.TempDir(),
		env: []string{
			"HOME=" + userHome,
			"GCE_HOME=" + filepath.Join(userHome, "gce"),
			"TOOLS=" + tools,
			"PATH=" + gceDir + ":" + systemPath,
		},
		replacer: strings.NewReplacer(replacements...),
	}
	r.must("pkg", "add", "--yes", tools)
	t.Cleanup(func() { r.must("pkg", "stop", "--all") })
	return r
}

// systemPath leaves out the user's folders, where gce could find another launcher.
const systemPath = "/usr/bin:/bin"

func writeToolsPackage(t *testing.T, programs map[string]string) string {
	t.Helper()
	// A child that another test forks now would hold a script open, which could then not be run: "text file busy".
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()

	dir := t.TempDir()
	commands := map[string]any{}
	for name, script := range programs {
		commands[name] = map[string]string{"cmd1": name}
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o755))
	}
	header, err := json.Marshal(map[string]any{
		"format":   2,
		"name":     "tools",
		"version":  "1.0.0",
		"desc":     "Ordinary programs",
		"mode":     "command",
		"commands": commands,
	})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Headerfile.json"), header, 0o644))
	return dir
}

// execScript returns a script that becomes program, with the same arguments.
func execScript(program string) string { return "exec '" + program + "' \"$@\"" }

// forEachRoute runs test once for each route, in a home of its own.
func forEachRoute(t *testing.T, routes []route, programs map[string]string, test func(*testing.T, *nativeRig)) {
	t.Helper()
	for _, via := range routes {
		t.Run(via.name, func(t *testing.T) {
			t.Parallel()
			test(t, newNativeRig(t, via, programs))
		})
	}
}

// expand replaces each {NAME} in a command line with the route's way to start that program.
func (r *nativeRig) expand(line string) string { return r.replacer.Replace(line) }

func (r *nativeRig) terminal() *ptytest.Shell {
	r.t.Helper()
	return ptytest.Start(r.t, r.work, r.env)
}

func (r *nativeRig) run(args ...string) (output string, err error) {
	cmd := exec.Command(r.gce, args...) // it also cleans up, after the test's context has ended
	cmd.Env = r.env
	printed, err := cmd.CombinedOutput()
	return string(printed), err
}

func (r *nativeRig) must(args ...string) string {
	r.t.Helper()
	output, err := r.run(args...)
	require.NoError(r.t, err, "gce %v: %s", args, output)
	return output
}
