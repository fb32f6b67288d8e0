package attempts

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// maskVariable tells the programs of gcetest to use no more of the kernel than it says.
const maskVariable = "GCE_TEST_KERNEL"

// install returns a folder with gce and its launcher, which every user can run.
func install(t *testing.T) string { return openToAll(t, gcetest.Install(t)) }

func openToAll(t *testing.T, tempDir string) string {
	require.NoError(t, os.Chmod(tempDir, 0o755))
	require.NoError(t, os.Chmod(filepath.Dir(tempDir), 0o755))
	return tempDir
}
