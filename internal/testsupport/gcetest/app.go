package gcetest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// App returns the path of a static app that behaves as its words say; see the
// testapp folder. Tests share the file, and must not change it.
func App(t testing.TB) string {
	t.Helper()
	return Program(t, "internal/testsupport/gcetest/testapp")
}

// AppPackage writes a package around a copy of App into the folder dir, as Package does.
func AppPackage(t testing.TB, dir, name string, words ...string) string {
	t.Helper()
	return AppVersion(t, dir, name, "1.0.0", words...)
}

// AppVersion is AppPackage for a version of one's choice.
func AppVersion(t testing.TB, dir, name, version string, words ...string) string {
	t.Helper()
	// It takes the puppet's place, since Package keeps a program that is there.
	entry := filepath.Join(dir, filepath.Base(Puppet(t)))
	if !exists(entry) {
		require.NoError(t, copyProgram(App(t), entry))
	}
	return Package(t, dir, name, map[string]any{
		"version": version,
		"app":     struct{}{},
		"args":    append([]string{}, words...), // a list, never null
	})
}

// TellApp replaces the words in an App's data folder. A running one follows them too.
func TellApp(t testing.TB, dataDir string, words ...string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(dataDir, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dataDir, "words"), []byte(strings.Join(words, " ")), 0o644))
}

// AppCalls returns the lines that an App has recorded in its data folder so far.
func AppCalls(t testing.TB, dataDir string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dataDir, "calls"))
	if !os.IsNotExist(err) {
		require.NoError(t, err)
	}
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}
