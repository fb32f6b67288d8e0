package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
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

	t.Run("a link runs the launcher of the archive", func(t *testing.T) {
		dir := t.TempDir()
		run(t, dir, "tar", "xzf", filepath.Join(dist, folder+".tar.gz"))
		checkLinkUsesLauncher(t, filepath.Join(dir, folder))
	})

	t.Run("a link runs the launcher of the .deb", func(t *testing.T) {
		root := t.TempDir()
		run(t, dist, "dpkg-deb", "--extract", deb, root)
		checkLinkUsesLauncher(t, filepath.Join(root, "usr/bin"))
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

// checkLinkUsesLauncher adds a package with the gce in the folder bin, and runs it by its link.
func checkLinkUsesLauncher(t *testing.T, bin string) {
	t.Helper()
	home := t.TempDir()
	t.Setenv("GCE_HOME", home)
	dir := t.TempDir()
	header := `{"format": 2, "name": "greet", "version": "1.0.0", "desc": "Greets", "mode": "command", "cmd1": "greet"}`
	require.NoError(t, os.WriteFile(filepath.Join(dir, headerfile.FileName), []byte(header), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "greet"), []byte("#!/bin/sh\necho Hello, $1\n"), 0o700))
	run(t, dir, filepath.Join(bin, "gce"), "pkg", "add", dir)

	link := filepath.Join(home, "bin", "greet")
	assert.Equal(t, "Hello, world\n", run(t, dir, link, "world"))
	run(t, dir, "cmp", link, filepath.Join(bin, "gce-launch"))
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
