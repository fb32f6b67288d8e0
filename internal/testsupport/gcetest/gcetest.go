// Package gcetest gives tests real parts to work with: the gce binary, a
// package that does as it is told, and the programs of this machine.
package gcetest

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// Need returns the path of a program, without which the test cannot go on.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, err.Error())
	}
	return path
}

// Missing skips the test because something is missing. When CI is set it
// fails the test instead, so that no check drops out unnoticed.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s, and CI is set", reason)
	}
	t.Skip(reason)
}

// Package writes a valid {BIN} package around a copy of the puppet into the
// folder dir, which it creates if needed and returns. Overrides replace fields
// of the Headerfile, and a nil one leaves its field out.
func Package(t testing.TB, dir, name string, overrides map[string]any) string {
	t.Helper()
	puppet := Puppet(t)
	fields := map[string]any{
		"author":             "The gce authors",
		"name":               name,
		"version":            "1.0.0",
		"repo":               "https://example.com/" + name,
		"man":                "Manfile",
		"desc":               "Does as it is told",
		"requirements":       []string{},
		"supportedPlatforms": []string{"android", "darwin", "linux", "win32"},
		"cmd":                "{BIN}",
		"cmd1":               "{PATH}/" + filepath.Base(puppet),
		"args":               []string{},
	}
	maps.Copy(fields, overrides)
	maps.DeleteFunc(fields, func(_ string, value any) bool { return value == nil })
	header, err := json.MarshalIndent(fields, "", "  ")
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(dir, 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Headerfile.json"), header, 0o644))
	manual := name + " performs the steps that it is given.\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Manfile"), []byte(manual), 0o644))

	// A copy, since a test may change or damage it. An earlier one may be running.
	entry := filepath.Join(dir, filepath.Base(puppet))
	if !exists(entry) {
		require.NoError(t, copyProgram(puppet, entry))
	}
	return dir
}

func copyProgram(from, to string) error {
	program, err := os.Open(from)
	if err != nil {
		return err
	}
	defer program.Close()
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	// A child that another test forks now would hold the copy open, which could then not be run: "text file busy".
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	file, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o755)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, program)
	return errors.Join(err, file.Close())
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
