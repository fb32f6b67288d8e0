//go:build tour

package tour

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

func TestLinuxARM64UnderQEMU(t *testing.T) {
	t.Parallel()
	const noBinfmt = "without a binfmt handler, which is a setting of the whole system, one arm64 program cannot start another"
	dir := t.TempDir()
	takeTour(t, &machine{
		target:        gobuild.Target{OS: "linux", Arch: "arm64"},
		packageTarget: gobuild.Host(),
		emulator:      gcetest.Need(t, "qemu-aarch64-static"),
		// With no git on PATH, the emulated code does the fetching.
		env: []string{"HOME=" + dir, "TMPDIR=" + dir, "PATH=" + dir, "GCE_HOME=" + filepath.Join(dir, "home")},
		dir: dir,
		cannot: map[string]string{
			stepHandOver: noBinfmt,
			stepKeepLog:  noBinfmt,
		},
	})
}

func TestWindowsUnderWine(t *testing.T) {
	t.Parallel()
	windows := gobuild.Target{OS: "windows", Arch: "amd64"}
	dir := t.TempDir()
	prefix := filepath.Join(dir, "wine")
	m := &machine{
		target:        windows,
		packageTarget: windows,
		emulator:      gcetest.Need(t, "wine"),
		env: []string{
			"HOME=" + dir, "TMPDIR=" + dir, "PATH=" + os.Getenv("PATH"), "LC_ALL=C.UTF-8",
			"GCE_HOME=Z:" + filepath.Join(dir, "home"),
			"WINEPREFIX=" + prefix,
			"WINEDEBUG=-all",
			// Wine would otherwise offer to download .NET and a browser, and add to the desktop's menus.
			"WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=",
		},
		dir: dir,
	}
	startWine(t, m, prefix)
	fillWineGaps(t, prefix)
	takeTour(t, m)
}

// startWine sets up the prefix, with one server for the whole test.
func startWine(t *testing.T, m *machine, prefix string) {
	t.Helper()
	server := gcetest.Need(t, "wineserver")
	require.NoError(t, os.Mkdir(prefix, 0o700))
	// If the test is killed, the server ends by itself after these idle seconds.
	started := m.runOnHost(t, server, "--persistent=300")
	require.Zero(t, started.status, started.stderr)
	t.Cleanup(func() {
		// WINEPREFIX says which server these mean.
		m.runOnHost(t, server, "--kill")
		m.runOnHost(t, server, "--wait")
	})
	booted := m.emulate(t, "wineboot", "--init")
	require.Zero(t, booted.status, booted.stderr)
}

// fillWineGaps adds the library in testdata, unless this Wine has one of that name.
func fillWineGaps(t *testing.T, prefix string) {
	t.Helper()
	library := filepath.Join(prefix, "drive_c/windows/system32/bcryptprimitives.dll")
	if _, err := os.Stat(library); err == nil {
		return
	}
	t.Log("this Wine lacks two calls that Go needs; testdata/bcryptprimitives.c stands in for them")
	// An export is a 32-bit offset, so the library must lie just above Wine's ntdll.
	const placement = "-Wl,--image-base=0x180000000,--disable-dynamicbase"
	compiler := gcetest.Need(t, "x86_64-w64-mingw32-gcc")
	compile := exec.CommandContext(t.Context(), compiler, "-shared", placement, "-o", library, "testdata/bcryptprimitives.c")
	output, err := compile.CombinedOutput()
	require.NoError(t, err, "%s", output)
}
