package gitrepo

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func withLogin(url, login string) string { return strings.Replace(url, "://", "://"+login+"@", 1) }

func TestPrivateRepository(t *testing.T) {
	server := gittest.NewHTTP(t, "acme", "secret")
	repo := server.Repo(t, "tool")
	commit := repo.Commit(t, nil)

	for name, files := range map[string]map[string]string{
		"helper": {".gitconfig": "[credential]\nhelper = store\n", ".git-credentials": withLogin(server.URL, "acme:secret") + "\n"},
		"netrc": {".netrc": "# logins\nmachine example.com login a password b\nmacdef init\nmachine 127.0.0.1 password no\n\n" +
			"machine 127.0.0.1\n login acme\n password \"secret\"\n"},
		"insteadOf": {
			".gitconfig": "[alias]\nodd = \"\\q\n[include]\npath = more\n",
			"more":       fmt.Sprintf("[url %q]\ninsteadOf = %s\n[url \"/nowhere\"]\ninsteadOf = http://\n", withLogin(server.URL, "acme:secret"), server.URL),
		},
	} {
		t.Run(name, func(t *testing.T) {
			newHome(t, files)
			if name == "insteadOf" { // git itself refuses the odd alias
				t.Setenv("PATH", "")
			}
			assert.Equal(t, commit, fetch(t, repo.URL, Request{}).Commit)
		})
	}

	home := newHome(t, map[string]string{".netrc": "default login acme password secret\n"})
	assert.Equal(t, commit, fetch(t, withLogin(repo.URL, "acme:secret"), Request{}).Commit)
	err := refused(t, withLogin(repo.URL, "acme:old-secret"), Request{}, ErrUnauthorized)
	assert.ErrorContains(t, err, "refused your credentials")
	assert.NotContains(t, err.Error()+fault.Hint(err), "secret")

	askpass := filepath.Join(home, "askpass")
	require.NoError(t, os.WriteFile(askpass, []byte("#!/bin/sh\necho typed\n"), 0o700))
	t.Setenv("GIT_ASKPASS", askpass)
	assert.ErrorContains(t, refused(t, repo.URL, Request{}, ErrUnauthorized), "no credentials were sent")
}

func TestRedirectIsFollowedButTheLoginStays(t *testing.T) {
	t.Parallel()
	movedTo := func(server *gittest.Server) string {
		server.Repo(t, "tool").Commit(t, nil)
		old := httptest.NewServer(http.RedirectHandler(server.URL+"/tool.git/info/refs?service=git-upload-pack", http.StatusMovedPermanently))
		t.Cleanup(old.Close)
		return withLogin(old.URL, "acme:secret") + "/old"
	}
	fetch(t, movedTo(gittest.NewHTTP(t, "", "")), Request{})
	assert.Error(t, refused(t, movedTo(gittest.NewHTTP(t, "acme", "secret")), Request{}, ErrUnauthorized))
}
