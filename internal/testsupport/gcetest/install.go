package gcetest

import (
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/filelock"
)

var buildLauncher = sync.OnceValues(func() (string, error) { return build("cmd/gce-launch", ".") })

// GceWithLauncher returns the path of a gce that has its launcher beside it, so that a home's links
// are copies of that small program. Tests share the folder, and must not change it.
func GceWithLauncher(t testing.TB) string {
	t.Helper()
	gce, err := publishWithLauncher()
	require.NoError(t, err)
	return gce
}

var publishWithLauncher = sync.OnceValues(func() (string, error) {
	root, err := moduleRoot()
	if err != nil {
		return "", err
	}
	gce, err := buildGce()
	if err != nil {
		return "", err
	}
	launcher, err := buildLauncher()
	if err != nil {
		return "", err
	}
	dir := cacheDir(root, "with-launcher")
	release, err := filelock.Acquire(filepath.Join(dir, "lock"), filelock.Exclusive)
	if err != nil {
		return "", err
	}
	defer release()

	for _, program := range []string{gce, launcher} {
		if err := publish(program, filepath.Join(dir, filepath.Base(program))); err != nil {
			return "", err
		}
	}
	return filepath.Join(dir, filepath.Base(gce)), nil
})

// Install returns a new folder with gce and its launcher, as `go install ./cmd/...` leaves them.
// In the folder of [Gce], gce is alone.
func Install(t testing.TB) string {
	t.Helper()
	launcher, err := buildLauncher()
	require.NoError(t, err)

	dir := t.TempDir()
	for _, program := range []string{Gce(t), launcher} {
		require.NoError(t, copyProgram(program, filepath.Join(dir, filepath.Base(program))))
	}
	return dir
}
