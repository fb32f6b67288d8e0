package attempts

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

const (
	module       = "github.com/gce-pkg/gce"
	maskVariable = "GCE_TEST_KERNEL"
)

// install returns a folder with gce and its launcher, which every user can run.
func install(t *testing.T) string { return openToAll(t, gcetest.Install(t)) }

// installMaskable is install for programs that are linked to use no more of the kernel than maskVariable says.
func installMaskable(t *testing.T) string {
	built := gcetest.BuildDir(t)
	flags := "-ldflags=-s -w -X " + module + "/internal/process/sandbox.maskVariable=" + maskVariable
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", flags, "-o", built,
		module+"/cmd/gce", module+"/cmd/gce-launch")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)

	dir := t.TempDir()
	syscall.ForkLock.RLock() // as in rig.write
	defer syscall.ForkLock.RUnlock()
	require.NoError(t, os.CopyFS(dir, os.DirFS(built)))
	return openToAll(t, dir)
}

func openToAll(t *testing.T, tempDir string) string {
	require.NoError(t, os.Chmod(tempDir, 0o755))
	require.NoError(t, os.Chmod(filepath.Dir(tempDir), 0o755))
	return tempDir
}
