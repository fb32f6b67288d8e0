package main

import (
	"bytes"
	"debug/buildinfo"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

func TestReleaseForThisMachine(t *testing.T) {
	dist := writeRelease(t)
	deb := filepath.Join(dist, "gce_1.2.3-rc.1_"+runtime.GOARCH+".deb")
	folder := "gce_1.2.3-rc.1_linux_" + runtime.GOARCH

	t.Run("the checksums hold, and a second build has the same", func(t *testing.T) {
		assert.Equal(t, folder+".tar.gz: OK\n"+filepath.Base(deb)+": OK\n", run(t, dist, "sha256sum", "--check", "SHA256SUMS"))
		assert.Equal(t, run(t, dist, "cat", "SHA256SUMS"), run(t, writeRelease(t), "cat", "SHA256SUMS"))
	})

	t.Run("the archive holds a stamped program", func(t *testing.T) {
		dir := t.TempDir()
		run(t, dir, "tar", "xzf", filepath.Join(dist, folder+".tar.gz"))
		assert.Contains(t, run(t, dir, filepath.Join(dir, folder, "gce"), "--version"), "gce 1.2.3-rc.1 (")
		assert.FileExists(t, filepath.Join(dir, folder, "Dockerfile"))
	})

	t.Run("the archive runs the tour, and has the notices", func(t *testing.T) {
		dir := t.TempDir()
		run(t, dir, "tar", "xzf", filepath.Join(dist, folder+".tar.gz"))
		checkTour(t, filepath.Join(dir, folder))
		checkNotices(t, filepath.Join(dir, folder), filepath.Join(dir, folder, noticesName))
	})

	t.Run("the .deb runs the tour, and has the notices", func(t *testing.T) {
		root := t.TempDir()
		run(t, dist, "dpkg-deb", "--extract", deb, root)
		checkTour(t, filepath.Join(root, "usr/bin"))
		checkNotices(t, filepath.Join(root, "usr/bin"), filepath.Join(root, "usr/share/doc/gce/copyright"))
	})

	t.Run("the .deb works for a user who is not root", func(t *testing.T) {
		gcetest.Need(t, "curl") // for the package
		assert.Equal(t, "Version: 1.2.3~rc.1\nMaintainer: acme <acme@example.com>\n", run(t, dist, "dpkg-deb", "--field", deb, "Version", "Maintainer"))
		root := t.TempDir()
		run(t, dist, "dpkg-deb", "--extract", deb, root)
		assert.Contains(t, run(t, root, "man", "-M", filepath.Join(root, "usr/share/man"), "gce"), "gce pkg run")
		assert.FileExists(t, filepath.Join(root, "usr/lib/systemd/system/gce-registry.service"))
		assert.NoDirExists(t, filepath.Join(root, "etc"), "nothing is enabled")

		home := filepath.Join(root, "home")
		require.NoError(t, os.Mkdir(home, 0o700))
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", "gce pkg new greeter --lang sh; gce pkg run ./greeter world")
		cmd.Dir = home
		cmd.Env = []string{"HOME=" + home, "PATH=" + filepath.Join(root, "usr/bin") + ":/usr/bin:/bin"}
		if os.Getuid() == 0 {
			const nobody = 65534
			require.NoError(t, os.Chmod(filepath.Dir(root), 0o755))
			require.NoError(t, os.Chown(home, nobody, nobody))
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		output, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", output)
		assert.Contains(t, string(output), "Hello, world!")
	})
}

// tour is the core of the README's. TestDocsWalkThroughs types all of it, with any programs that -installed names.
const tour = `gce pkg init ./topwords
gce pkg add ./topwords
eval "$(gce env sh)"
echo 'To be, or not to be' | topwords 2
cmp "$(command -v topwords)" "$(command -v gce-launch)"
gce pkg remove topwords`

// checkTour takes the tour outside the checkout, with the programs in the folder bin.
func checkTour(t *testing.T, bin string) {
	t.Helper()
	home := t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(home, "topwords"), os.DirFS("../../../examples/topwords")))
	output := run(t, home, "env", "-i", "HOME="+home, "PATH="+bin+":/usr/bin:/bin", "sh", "-ec", tour)
	assert.Contains(t, output, "2 be\n2 to\n")
	assert.Contains(t, output, "removed topwords")
}

// checkNotices compares the notices with the modules that the programs in bin say they were built from.
func checkNotices(t *testing.T, bin, path string) {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	want := []string{"gce has no licence of its own yet", ": src/vendor/golang.org/x/net/LICENSE\n"}
	for _, program := range []string{"gce", "gce-launch"} {
		info, err := buildinfo.ReadFile(filepath.Join(bin, program))
		require.NoError(t, err)
		require.NotEmpty(t, info.Deps)
		want = append(want, info.GoVersion+": LICENSE\n")
		for _, module := range info.Deps {
			want = append(want, "\n"+module.Path+"@"+module.Version+": ")
		}
	}
	missing := slices.DeleteFunc(want, func(part string) bool { return bytes.Contains(text, []byte(part)) })
	assert.Empty(t, missing)
}

func writeRelease(t *testing.T) (dir string) {
	t.Helper()
	r, err := parseFlags([]string{
		"-version", "v1.2.3-rc.1", "-targets", gobuild.Host().String(), "-out", t.TempDir(), "-maintainer", "acme <acme@example.com>",
	})
	require.NoError(t, err)
	require.NoError(t, r.write(t.Context(), io.Discard))
	return r.dir
}

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), gcetest.Need(t, program), args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return string(output)
}
