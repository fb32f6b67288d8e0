//go:build unix

package lfs

import (
	"encoding/pem"
	"fmt"
	"io/fs"
	"net/http/httptest"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func TestFetchTrustsTheUsersCertificateAuthority(t *testing.T) {
	gcetest.Need(t, "git-lfs")
	server := gittest.NewLFS(t, "", "")
	secure := httptest.NewTLSServer(server)
	defer secure.Close()
	fetcher := newFetcher(t, secure.URL+"/tool.git")
	files := []File{fileOf(t, "a", server.Add("content"))}

	setGitConfig(t, "")
	require.ErrorContains(t, fetcher.Fetch(t.Context(), files), "certificate")

	authority := filepath.Join(t.TempDir(), "ca.pem")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw})
	require.NoError(t, os.WriteFile(authority, certificate, 0o600))
	t.Setenv("GIT_SSL_CAINFO", authority)
	require.NoError(t, fetcher.Fetch(t.Context(), files))
}

func TestFetchAsksTheUsersSSHCommandForTheServer(t *testing.T) {
	gcetest.Need(t, "git-lfs")
	setGitConfig(t, "")
	server := gittest.NewLFS(t, "", "")
	ssh := filepath.Join(t.TempDir(), "ssh")
	script := fmt.Sprintf(`case "$*" in *git-lfs-authenticate*) echo '{"href": "%s"}';; *) exit 1;; esac`, server.URL)
	require.NoError(t, os.WriteFile(ssh, []byte("#!/bin/sh\n"+script), 0o700))
	t.Setenv("GIT_SSH_COMMAND", ssh)
	fetcher := newFetcher(t, "git@127.0.0.1:acme/tool.git")
	file := fileOf(t, "a", server.Add("content"))

	require.NoError(t, fetcher.Fetch(t.Context(), []File{file}))
	assert.Equal(t, "content", contentOf(t, fetcher.Cache, file))
}

func TestWithoutGitLFSTheProxyOfGitIsNotBypassed(t *testing.T) {
	bin := t.TempDir()
	require.NoError(t, os.Symlink(gcetest.Need(t, "git"), filepath.Join(bin, "git")))
	t.Setenv("PATH", bin)
	t.Setenv("GIT_EXEC_PATH", bin)
	server := gittest.NewLFS(t, "", "")
	fetcher := newFetcher(t, server.URL+"/tool.git")
	files := []File{fileOf(t, "a", server.Add("content"))}

	setGitConfig(t, "[http]\nproxy = "+gittest.NewLFS(t, "", "").URL)
	require.ErrorContains(t, fetcher.Fetch(t.Context(), files), "git-lfs is not installed")
	assert.Zero(t, server.Batches())

	setGitConfig(t, "")
	require.NoError(t, fetcher.Fetch(t.Context(), files))
}

func TestAFullDiskThatGitLFSReportsIsAFailureToWrite(t *testing.T) {
	setGitConfig(t, "")
	bin := t.TempDir()
	const script = `#!/bin/sh
test "$1" = fetch || exit 0
echo 'LFS: cannot write data to temporary file "a": write a: no space left on device' >&2
exit 2
`
	require.NoError(t, os.WriteFile(filepath.Join(bin, "git-lfs"), []byte(script), 0o700))
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	server := gittest.NewLFS(t, "", "")

	err := newFetcher(t, server.URL+"/tool.git").Fetch(t.Context(), []File{fileOf(t, "a", server.Add("content"))})
	require.ErrorIs(t, err, syscall.ENOSPC)
	assert.ErrorAs(t, err, new(*fs.PathError))
}
