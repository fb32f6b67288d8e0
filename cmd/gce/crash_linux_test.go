package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// An outdatedHome has two packages at 2.0.0, with 1.0.0 before that and
// 3.0.0 on their server. So an update both adds versions and clears some.
type outdatedHome struct {
	t        *testing.T
	gce      string
	dir      home.Dir
	env      []string
	original string
}

var outdatedNames = []string{"a", "b"}

// newOutdatedHome makes the last package's new version larger by ballast bytes.
func newOutdatedHome(t *testing.T, ballast int) *outdatedHome {
	t.Helper()
	gcetest.Need(t, "sh")
	h := &outdatedHome{t: t, gce: gcetest.Gce(t), dir: home.Dir(t.TempDir())}
	server, repos, urls := gittest.New(t), map[string]*gittest.Repo{}, []string{}
	for _, name := range outdatedNames {
		repos[name] = server.Repo(t, name)
		urls = append(urls, repos[name].URL)
	}
	for _, version := range []string{"1.0.0", "2.0.0", "3.0.0"} {
		for name, repo := range repos {
			files := map[string]string{"Manfile": "A sample.\n", "run.sh": `cat "$GCE_PACKAGE_DIR"/part*`, "Headerfile.json": fmt.Sprintf(
				`{"author": "acme", "name": %q, "version": %q, "repo": %q, "man": "Manfile", "desc": "A sample", "requirements": [],
				"supportedPlatforms": ["android", "linux"], "cmd": "sh", "cmd1": "run.sh", "args": []}`, name, version, repo.URL)}
			for i := range outdatedParts {
				files[fmt.Sprint("part", i)] = "part of " + version + "\n"
			}
			if name == "b" && version == "3.0.0" {
				files["ballast"] = strings.Repeat("x", ballast)
			}
			repo.Commit(t, files)
		}
		if version != "3.0.0" {
			h.must(append([]string{"install"}, urls...)...)
		}
	}
	h.original = string(h.dir)
	return h
}

const outdatedParts = 10

// copyTo goes on in a fresh copy of the outdated home.
func (h *outdatedHome) copyTo(dir string) {
	require.NoError(h.t, os.CopyFS(dir, os.DirFS(h.original)))
	h.dir = home.Dir(dir)
}

func (h *outdatedHome) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(h.t.Context(), h.gce, append([]string{"pkg"}, args...)...)
	cmd.Env = slices.Concat(os.Environ(), h.env, []string{"GCE_HOME=" + string(h.dir)})
	return cmd
}

func (h *outdatedHome) must(args ...string) string {
	h.t.Helper()
	output, err := h.command(args...).CombinedOutput()
	require.NoError(h.t, err, "%s", output)
	return string(output)
}

// version returns the one version that all packages have, whole and running.
func (h *outdatedHome) version() string {
	h.t.Helper()
	output, err := h.command("show", "--json").Output()
	require.NoError(h.t, err)
	var packages []registry.Package
	require.NoError(h.t, json.Unmarshal(output, &packages))
	require.Len(h.t, packages, len(outdatedNames))
	for _, p := range packages {
		require.Equal(h.t, packages[0].Version, p.Version)
		require.Equal(h.t, outdatedParts, strings.Count(h.must("run", p.Name), "part of "+p.Version))
	}
	h.must("verify")
	return packages[0].Version
}

func (h *outdatedHome) glob(pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(string(h.dir), pattern))
	require.NoError(h.t, err)
	return paths
}

// finish updates, and expects nothing but two versions of each package to be left.
func (h *outdatedHome) finish() {
	h.t.Helper()
	h.must("update")
	require.Equal(h.t, len(outdatedNames), strings.Count(h.must("verify"), " 3.0.0: ok"))
	require.Contains(h.t, h.must("run", "b"), "part of 3.0.0")
	require.Len(h.t, h.glob("packages/*"), 2*len(outdatedNames))
}

// killUpdate kills an update once due says so, and reports whether that was in time.
func (h *outdatedHome) killUpdate(due func() bool) (killed bool) {
	update := h.command("update")
	require.NoError(h.t, update.Start())
	ended := make(chan error, 1)
	go func() { ended <- update.Wait() }()
	for len(ended) == 0 && !due() {
		time.Sleep(20 * time.Microsecond)
	}
	_ = update.Process.Kill() // it may have ended
	err := <-ended
	if killed = !update.ProcessState.Exited(); !killed {
		require.NoError(h.t, err)
	}
	return killed
}

func TestAKilledUpdateLeavesAllOldOrAllNew(t *testing.T) {
	t.Parallel()
	h := newOutdatedHome(t, 0)
	h.copyTo(t.TempDir())
	start := time.Now()
	h.must("update")
	duration := time.Since(start)

	outcomes := map[string]int{}
	try := func(point string, due func() bool) {
		t.Log("killing at", point)
		if killed, version := h.killUpdate(due), h.version(); killed {
			require.Contains(t, []string{"2.0.0", "3.0.0"}, version)
			outcomes[version]++
		}
		h.finish()
	}
	const moments = 3 // beside the named points below
	random := rand.New(rand.NewPCG(4, 9))
	for i := range moments {
		h.copyTo(t.TempDir())
		wait, start := time.Duration((float64(i)+random.Float64())/moments*float64(duration)), time.Now()
		try(wait.String(), func() bool { return time.Since(start) >= wait })
	}

	more := func(pattern string, than int) func() bool { return func() bool { return len(h.glob(pattern)) > than } }
	before := 2 * len(outdatedNames)
	for point, due := range map[string]func() bool{
		"the stage":           more("packages/.stage-*", 0),
		"the first fetch":     more("packages/.stage-*/objects-*", 0),
		"the first file":      more("packages/.stage-*/*/files/*", 0),
		"the first in cache":  more("cache/*", before),
		"the last unpacked":   more("packages/.stage-*/*/manifest.json", len(outdatedNames)-1),
		"the first slot move": more("packages/[^.]*", before),
		"the last slot move":  more("packages/[^.]*", before+len(outdatedNames)-1),
	} {
		h.copyTo(t.TempDir())
		try(point, due)
	}
	h.copyTo(t.TempDir())
	old := h.glob("packages/*/files/part0")
	try("the first old file cleared", func() bool {
		return slices.ContainsFunc(old, func(path string) bool { _, err := os.Stat(path); return err != nil })
	})
	t.Log("versions after a kill:", outcomes)
	assert.Positive(t, outcomes["2.0.0"])
}

// mountSmall mounts a filesystem of size bytes until the test ends.
func mountSmall(t *testing.T, size int) string {
	t.Helper()
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprint("size=", size)); err != nil {
		t.Skipf("cannot mount a tmpfs: %v", err) // only root can, and TestAFileTooLargeFailsTheWholeUpdate stands in
	}
	t.Cleanup(func() { assert.NoError(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	return dir
}

func TestAFullDiskFailsTheWholeUpdate(t *testing.T) {
	t.Parallel()
	const size = 4 * units.MiB
	disk := mountSmall(t, size)
	h := newOutdatedHome(t, 100*units.KiB)
	// The disk has a little more room each time, so it fills at ever later steps.
	for room := int64(0); ; room += 48 * units.KiB {
		h.copyTo(filepath.Join(disk, "home"))
		var usage syscall.Statfs_t
		require.NoError(t, syscall.Statfs(disk, &usage))
		filler := filepath.Join(disk, "filler")
		require.NoError(t, os.WriteFile(filler, make([]byte, int64(usage.Bavail)*int64(usage.Bsize)-room), 0o600)) //nolint:unconvert // the types differ by arch
		output, err := h.command("update").CombinedOutput()
		require.NoError(t, os.Remove(filler))
		if err == nil {
			require.Positive(t, room)
			require.Equal(t, "3.0.0", h.version())
			return
		}
		t.Logf("with room for %d bytes: %s", room, output)
		require.Regexp(t, "no space left|free space", string(output))
		require.Equal(t, "2.0.0", h.version(), "%s", output)
		h.finish()
		require.NoError(t, os.RemoveAll(string(h.dir)))
	}
}

func TestAFileTooLargeFailsTheWholeUpdate(t *testing.T) {
	t.Parallel()
	h := newOutdatedHome(t, 4*units.MiB)
	update := h.command("update")
	update.Path, update.Args = gcetest.Need(t, "sh"), append([]string{"sh", "-c", `ulimit -f 1024 && exec "$@"`, "sh"}, update.Args...)
	output, err := update.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(output), "file too large")
	assert.Equal(t, "2.0.0", h.version())
	assert.Len(t, h.glob("packages/*"), 2*len(outdatedNames))
	h.finish()
}

func TestTheTempFolderAndTheCacheMayBeOnAnotherFilesystem(t *testing.T) {
	t.Parallel()
	other, err := os.MkdirTemp("/dev/shm", "gce-test-") //nolint:usetesting // it must not be where the others are
	if err != nil {
		gcetest.Missing(t, "a second filesystem, at /dev/shm")
	}
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(other)) })
	h := newOutdatedHome(t, 0)
	h.env = []string{"TMPDIR=" + other}
	require.NoError(t, os.RemoveAll(filepath.Join(string(h.dir), "cache")))
	require.NoError(t, os.Symlink(other, filepath.Join(string(h.dir), "cache")))
	h.finish()
	assert.Len(t, h.glob("cache/*"), len(outdatedNames), "a commit each, and no temporary file")
}
