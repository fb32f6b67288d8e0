package gitrepo

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

// installVariable makes the test binary install the repository that it names
// into the current folder, so that the memory this takes can be measured.
const installVariable = "GITREPO_TEST_INSTALL"

func TestMain(m *testing.M) {
	if url := os.Getenv(installVariable); url != "" {
		if err := install(context.Background(), url, "."); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		status, _ := os.ReadFile("/proc/self/status")
		fmt.Print(string(status))
		return
	}
	// No test may find the settings, keys or logins of whoever runs it.
	for _, name := range []string{"HOME", "USERPROFILE", "XDG_CONFIG_HOME", "NETRC", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "SSH_AUTH_SOCK"} {
		if err := os.Setenv(name, os.DevNull); err != nil {
			panic(err)
		}
	}
	m.Run()
}

func install(ctx context.Context, url, dir string) error {
	address, err := ParseAddress(url)
	if err != nil {
		return err
	}
	checkout, err := Fetch(ctx, Request{Address: address, Scratch: dir})
	if err != nil {
		return err
	}
	defer checkout.Close()
	_, err = checkout.Extract(ctx, "", filepath.Join(dir, "package"))
	return err
}

func parse(t testing.TB, text string) Address {
	t.Helper()
	address, err := ParseAddress(text)
	require.NoError(t, err)
	return address
}

func fetch(t *testing.T, url string, request Request) *Checkout {
	t.Helper()
	request.Address, request.Scratch = parse(t, url), t.TempDir()
	checkout, err := Fetch(t.Context(), request)
	require.NoError(t, err)
	t.Cleanup(func() {
		assert.NoError(t, checkout.Close())
		assertEmpty(t, request.Scratch)
	})
	return checkout
}

// refused returns the error of a fetch that must fail and leave nothing behind.
func refused(t *testing.T, url string, request Request, kind error) error {
	t.Helper()
	request.Address, request.Scratch = parse(t, url), t.TempDir()
	_, err := Fetch(t.Context(), request)
	require.ErrorIs(t, err, kind)
	assert.ErrorContains(t, err, request.Address.String())
	assert.NotEmpty(t, fault.Hint(err))
	assertEmpty(t, request.Scratch)
	return err
}

func contents(t *testing.T, checkout *Checkout) map[string]string {
	t.Helper()
	dest := t.TempDir()
	files, err := checkout.Extract(t.Context(), "", dest)
	require.NoError(t, err)
	all := map[string]string{}
	for _, file := range files {
		data, err := os.ReadFile(filepath.Join(dest, file.Path))
		require.NoError(t, err)
		all[file.Path] = string(data)
	}
	return all
}

func assertEmpty(t *testing.T, dir string) {
	t.Helper()
	items, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, items)
}

// newHome gives the test a home folder with files in it.
func newHome(t *testing.T, files map[string]string) string {
	t.Helper()
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Setenv("NETRC", "")
	t.Setenv("GIT_CONFIG_GLOBAL", filepath.Join(home, ".gitconfig"))
	for name, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(home, name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(home, name), []byte(text), 0o600))
	}
	return home
}

// noise returns bytes that do not compress.
func noise(seed byte, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return string(data)
}
