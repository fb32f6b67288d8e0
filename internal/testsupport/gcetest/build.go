package gcetest

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/filelock"
)

// These are read before any test can change them.
var (
	startDir, _  = os.Getwd()
	startEnv     = os.Environ()
	userCache, _ = os.UserCacheDir()
	goCommand, _ = exec.LookPath("go")
)

var gce = sync.OnceValues(func() (string, error) { return build("cmd/gce", ".") })

// Puppet returns the path of a package program that performs the steps in its
// arguments; see the puppet folder. Tests share the file, and must not change it.
func Puppet(t testing.TB) string {
	t.Helper()
	return Program(t, "internal/testsupport/gcetest/puppet")
}

// Gce returns the path of the gce binary, built from this tree without cgo.
// Tests share the file, and must not change it.
func Gce(t testing.TB) string {
	t.Helper()
	program, err := gce()
	require.NoError(t, err)
	return program
}

var programs sync.Map // for each of Program's folders, the function that builds it once

// Program returns the path of the program in the module's folder pkg, which must
// import no other. Tests share the file, and must not change it.
func Program(t testing.TB, pkg string) string {
	t.Helper()
	once, _ := programs.LoadOrStore(pkg, sync.OnceValues(func() (string, error) { return build(pkg, pkg) }))
	program, err := once.(func() (string, error))()
	require.NoError(t, err)
	return program
}

// build brings the module's program pkg up to date in a folder that all test
// processes share. All that it is made from lies below the folder sources.
func build(pkg, sources string) (string, error) {
	root, err := moduleRoot()
	if err != nil {
		return "", err
	}
	if err := dependOn(filepath.Join(root, sources)); err != nil {
		return "", err
	}
	name := path.Base(pkg)
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	dir := keptDir(root, path.Base(pkg))
	release, err := filelock.Acquire(filepath.Join(dir, "lock"), filelock.Exclusive)
	if err != nil {
		return "", err
	}
	defer release()

	built, program := filepath.Join(dir, "built"), filepath.Join(dir, name)
	cmd := exec.Command(goCommand, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", built, "./"+pkg) //nolint:noctx // it serves every test
	cmd.Dir, cmd.Env = root, append(slices.Clip(startEnv), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build ./%s: %w\n%s", pkg, err, output)
	}
	return program, publish(built, program)
}

// BuildDir returns a folder for the programs that the test builds itself. It is
// kept for the test's next run, when `go build` has no need to link them again.
func BuildDir(t testing.TB) string {
	t.Helper()
	root, err := moduleRoot()
	require.NoError(t, err)
	dir := keptDir(root, t.Name())
	release, err := filelock.Acquire(filepath.Join(dir, "lock"), filelock.Exclusive)
	require.NoError(t, err)
	t.Cleanup(func() { release() })
	return dir
}

func moduleRoot() (string, error) {
	root := startDir
	for !exists(filepath.Join(root, "go.mod")) {
		if root == filepath.Dir(root) {
			return "", fmt.Errorf("%s is in no Go module", startDir)
		}
		root = filepath.Dir(root)
	}
	return root, nil
}

func keptDir(root, name string) string {
	return filepath.Join(cmp.Or(userCache, os.TempDir()), "gcetest", fmt.Sprintf("%.8x", sha256.Sum256([]byte(root))), name)
}

// dependOn reads every folder below dir. That is how `go test` learns that a
// cached result depends on files which the test does not import.
func dependOn(dir string) error {
	return filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err == nil && entry.IsDir() && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
}

// publish gives built the name program in one step. `go build` deletes its
// target and then writes it, which another test process must never see.
func publish(built, program string) error {
	fresh, err := os.Stat(built)
	if err != nil {
		return err
	}
	if current, err := os.Stat(program); err == nil && os.SameFile(fresh, current) {
		return nil
	}
	next := built + ".next"
	_ = os.Remove(next) // left only by a process that was killed
	if err := os.Link(built, next); err != nil {
		return err
	}
	return os.Rename(next, program)
}
