package main

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// storedDir has a folder of data for each release, and beside it that folder's checksums.
const storedDir = "../../testdata/stored"

// The stored files stand for what users have on their disks. If one were edited
// to suit new code, the scripts that open it would prove nothing.
func TestStoredReleaseIsUnchanged(t *testing.T) {
	t.Parallel()
	list, err := os.ReadFile(filepath.Join(storedDir, "v1.sha256"))
	require.NoError(t, err)
	recorded := map[string]string{}
	for line := range strings.Lines(string(list)) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		recorded[name] = sum
	}

	actual := storedChecksums(t, os.DirFS(filepath.Join(storedDir, "v1")))
	assert.Equal(t, recorded, actual, "restore testdata/stored/v1, and put new data in a folder beside it")
}

// storedChecksums returns the SHA-256 of every file, by its path.
func storedChecksums(t *testing.T, files fs.FS) map[string]string {
	t.Helper()
	sums := map[string]string{}
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		sums[name] = fmt.Sprintf("%x", sha256.Sum256(content))
		return nil
	})
	require.NoError(t, err)
	return sums
}

// stored copies a release's stored data into the script's folder, and makes its home the script's.
var _ = scriptCommand("stored", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "stored RELEASE")
	ts.Check(os.CopyFS(ts.MkAbs("."), os.DirFS(filepath.Join(storedDir, args[0]))))
	ts.Setenv("GCE_HOME", ts.MkAbs("home"))
	// A commit that the cache has lost must fail here, and not be asked of example.com.
	const nowhere = "[url \"file:///absent/\"]\n\tinsteadOf = https://example.com/\n"
	ts.Check(os.WriteFile(filepath.Join(ts.Getenv("HOME"), ".gitconfig"), []byte(nowhere), 0o600))
})

// newerdb stamps a SQLite file with a format that no gce knows.
var _ = scriptCommand("newerdb", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "newerdb FILE")
	const userVersionOffset = 60
	data := []byte(ts.ReadFile(args[0]))
	binary.BigEndian.PutUint32(data[userVersionOffset:], 999)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o600))
})
