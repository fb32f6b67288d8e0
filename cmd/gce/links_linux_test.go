package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// A linkedHome has the package "tool" from git. Each version has the command "tool" and several of its own.
type linkedHome struct {
	t    *testing.T
	gce  string
	dir  home.Dir
	repo *gittest.Repo
}

const commandsPerVersion = 20

func newLinkedHome(t *testing.T, gce string) *linkedHome {
	t.Helper()
	gcetest.Need(t, "sh")
	h := &linkedHome{t: t, gce: gce, dir: home.Dir(t.TempDir()), repo: gittest.New(t).Repo(t, "tool")}
	h.commit("1")
	h.must("install", h.repo.URL)
	return h
}

func (h *linkedHome) commit(major string) {
	commands := `"tool": {}`
	for i := range commandsPerVersion {
		commands += fmt.Sprintf(`, "v%s-%d": {}`, major, i)
	}
	h.repo.Commit(h.t, map[string]string{
		"run.sh": "printf " + major,
		"Headerfile.json": fmt.Sprintf(`{"format": 2, "name": "tool", "version": "%s.0.0", "desc": "A sample",
			"mode": "command", "cmd": "/bin/sh", "cmd1": "run.sh", "commands": {%s}}`, major, commands),
	})
}

func (h *linkedHome) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(h.t.Context(), h.gce, append([]string{"pkg"}, args...)...)
	cmd.Env = append(os.Environ(), "GCE_HOME="+string(h.dir))
	return cmd
}

func (h *linkedHome) must(args ...string) {
	h.t.Helper()
	output, err := h.command(args...).CombinedOutput()
	require.NoError(h.t, err, "%s", output)
}

// runLink runs a link with nothing but path in its environment.
func (h *linkedHome) runLink(command, path string) (string, error) {
	cmd := exec.CommandContext(h.t.Context(), h.dir.Link(command))
	cmd.Env = []string{"PATH=" + path}
	output, err := cmd.CombinedOutput()
	return string(output), err
}

// major returns the version that the link "tool" runs, and expects exactly that version's links.
func (h *linkedHome) major() string {
	h.t.Helper()
	major, err := h.runLink("tool", "")
	require.NoError(h.t, err, major)

	want := []string{h.dir.Link("tool")}
	for i := range commandsPerVersion {
		want = append(want, h.dir.Link(fmt.Sprintf("v%s-%d", major, i)))
	}
	links, err := filepath.Glob(h.dir.Link("*"))
	require.NoError(h.t, err)
	require.ElementsMatch(h.t, want, links)

	_, isCurrent := launch.LoadCommand(h.dir, "tool")
	require.True(h.t, isCurrent, "the next start needs no database")
	return major
}

func TestLinksAreWholeAfterAKill(t *testing.T) {
	t.Parallel()
	h := newLinkedHome(t, gcetest.GceWithLauncher(t))
	h.commit("2")
	h.must("update")
	require.Equal(t, "2", h.major())
	h.must("rollback", "tool")
	require.Equal(t, "1", h.major())

	exists := func(path string) bool {
		_, err := os.Lstat(path)
		return err == nil
	}
	other := map[string]string{"1": "2", "2": "1"}
	points := map[string]func(from string) bool{
		"the stamp is gone":   func(string) bool { return !exists(h.dir.LaunchStamp()) },
		"an old link is gone": func(from string) bool { return !exists(h.dir.Link("v" + from + "-0")) },
		"a new link is there": func(from string) bool { return exists(h.dir.Link("v" + other[from] + "-0")) },
	}
	for point, isDue := range points {
		t.Log("killing once", point)
		from := h.major()
		rollback := h.command("rollback", "tool")
		require.NoError(t, rollback.Start())
		ended := make(chan error, 1)
		go func() { ended <- rollback.Wait() }()
		for len(ended) == 0 && !isDue(from) {
			time.Sleep(20 * time.Microsecond)
		}
		_ = rollback.Process.Kill() // it may have ended
		t.Log(<-ended)

		h.major()
		h.must("verify")
	}
}

func TestLinksOutlastAnUpgradeOrAMoveOfGce(t *testing.T) {
	t.Parallel()
	program, err := os.ReadFile(gcetest.Gce(t))
	require.NoError(t, err)
	gce := filepath.Join(t.TempDir(), "gce")
	// A child writes the file, since a parallel test's fork would keep it busy in this process.
	install := func(content []byte) {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", `rm -f "$0" && cat >"$0" && chmod +x "$0"`, gce)
		cmd.Stdin = bytes.NewReader(content)
		require.NoError(t, cmd.Run())
	}
	install(program)
	h := newLinkedHome(t, gce)
	require.Equal(t, "1", h.major())

	upgraded := slices.Concat(program, []byte("upgraded"))
	install(upgraded)
	_, isCurrent := launch.Load(h.dir, "tool")
	assert.False(t, isCurrent)
	require.Equal(t, "1", h.major())
	link, err := os.Stat(h.dir.Link("v1-0"))
	require.NoError(t, err)
	assert.EqualValues(t, len(upgraded), link.Size(), "the links are made from the new gce")

	newPlace := t.TempDir()
	require.NoError(t, os.Rename(gce, filepath.Join(newPlace, "gce")))
	output, err := h.runLink("tool", "")
	require.Error(t, err)
	assert.Contains(t, output, "gce pkg verify --repair")

	output, err = h.runLink("tool", newPlace)
	require.NoError(t, err, output)
	assert.Equal(t, "1", h.major(), "the home has learnt the new place")
}
