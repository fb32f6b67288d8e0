package gcetest

import (
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

var buildLauncher = sync.OnceValues(func() (string, error) { return build("cmd/gce-launch", ".") })

// Install returns a new folder with gce and its launcher, as `go install ./cmd/...` leaves them.
// In the folder of [Gce], gce is alone.
func Install(t testing.TB) string {
	t.Helper()
	launcher, err := buildLauncher()
	require.NoError(t, err)

	dir := t.TempDir()
	for _, program := range []string{Gce(t), launcher} {
		copyProgram(t, program, filepath.Join(dir, filepath.Base(program)))
	}
	return dir
}
