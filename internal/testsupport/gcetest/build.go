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

	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/filelock"
)

// These are read before any test can change them.
var (
	startDir, _  = os.Getwd()
	startEnv     = os.Environ()
	userCache, _ = os.UserCacheDir()
	goCommand, _ = exec.LookPath("go")
)

var buildGce = sync.OnceValues(func() (string, error) { return build("cmd/gce", ".") })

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
	program, err := buildGce()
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
	if err := registerTestInputs(filepath.Join(root, sources)); err != nil {
		return "", err
	}
	name := path.Base(pkg)
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	dir := cacheDir(root, path.Base(pkg))
	release, err := filelock.Acquire(filepath.Join(dir, "lock"), filelock.Exclusive)
	if err != nil {
		return "", err
	}
	defer release()

	built := filepath.Join(dir, "built")
	// With this, GCE_TEST_KERNEL masks the kernel's features; see package sandbox.
	const maskable = "-X github.com/gce-pkg/gce/internal/process/sandbox.maskVariable=GCE_TEST_KERNEL"
	const releaseTags = "-tags=urfave_cli_no_docs" // gce starts sooner
	args := []string{"build", "-buildvcs=false", releaseTags, "-ldflags=-s -w " + maskable, "-o", built, "./" + pkg}
	cmd := exec.Command(goCommand, args...) //nolint:noctx // it serves every test
	cmd.Dir = root
	cmd.Env = append(slices.Clip(startEnv), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build ./%s: %w\n%s", pkg, err, output)
	}

	program := filepath.Join(dir, name)
	if err := publish(built, program); err != nil {
		return "", err
	}
	return program, nil
}

// BuildDir returns a folder for the programs that the test builds itself. It is
// kept for the test's next run, when `go build` has no need to link them again.
func BuildDir(t testing.TB) string {
	t.Helper()
	root, err := moduleRoot()
	require.NoError(t, err)
	dir := cacheDir(root, t.Name())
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

// cacheDir returns a folder that outlasts the tests. Each checkout, by its root, has its own.
func cacheDir(root, name string) string {
	checkout := fmt.Sprintf("%.8x", sha256.Sum256([]byte(root)))
	return filepath.Join(cmp.Or(userCache, os.TempDir()), "gcetest", checkout, name)
}

// registerTestInputs reads every folder below dir. That is how `go test` learns that a
// cached result depends on files which the test does not import.
func registerTestInputs(dir string) error {
	return filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err != nil {
			return err
		}
		if entry.IsDir() && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return nil
	})
}

// publish makes program a copy of source in one step, unless it is one already. `go build` deletes its
// target before it writes it, and touches one that is up to date, which a home would take for an upgrade
// of gce. Another test process must see neither.
func publish(source, program string) error {
	copied := program + ".source" // a hard link to the file that was last copied
	if fileid.Same(source, copied) && exists(program) {
		return nil
	}
	next := program + ".next"
	if err := errors.Join(os.RemoveAll(copied), os.RemoveAll(next)); err != nil {
		return err
	}
	if err := copyProgram(source, next); err != nil {
		return err
	}
	if err := os.Rename(next, program); err != nil {
		return err
	}
	return os.Link(source, copied)
}
