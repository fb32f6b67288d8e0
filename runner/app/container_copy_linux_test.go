package app_test

import (
	"crypto/sha256"
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gce-pkg/gce/internal/files/home"
)

func TestContainersStayWithTheHomeAndNotWithItsCopy(t *testing.T) {
	y := newDockerRig(t)
	y.enabled(plainImage)
	original := y.running()
	leftover := y.plant(original.Config.Labels["gce.home"], "1")
	moved := filepath.Join(t.TempDir(), "moved")
	require.NoError(t, exec.CommandContext(t.Context(), "cp", "-a", string(y.home), moved).Run())
	// In one step, since the controller would end the app if it looked while the home was missing.
	require.NoError(t, unix.Renameat2(unix.AT_FDCWD, string(y.home), unix.AT_FDCWD, moved, unix.RENAME_EXCHANGE))

	path, err := filepath.EvalSymlinks(string(y.home))
	require.NoError(t, err)
	y.plant(fmt.Sprintf("%.16x", sha256.Sum256([]byte(path))), "1") // as the first release labelled them
	y.gce("guardian")
	assert.ElementsMatch(t, []string{original.ID, leftover}, y.containers())

	y.home = home.Dir(moved)
	y.gce("guardian")
	assert.Equal(t, []string{original.ID}, y.containers())
}
