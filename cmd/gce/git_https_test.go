package main

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

func TestGitCertificateAuthority(t *testing.T) {
	t.Parallel()
	server, caFile := gittest.NewHTTPS(t)
	repo := newToolRepo(t, server)

	t.Run("unknown", func(t *testing.T) {
		t.Parallel()
		newGitUser(t).failsLikeGit(repo.URL, "certificate")
	})
	t.Run("GIT_SSL_CAINFO", func(t *testing.T) {
		t.Parallel()
		newGitUser(t, "GIT_SSL_CAINFO="+caFile).installsLikeGit(repo.URL)
	})
	t.Run("http.sslCAInfo", func(t *testing.T) {
		t.Parallel()
		u := newGitUser(t)
		u.configure("http."+server.URL+".sslCAInfo", caFile)
		u.installsLikeGit(repo.URL)
	})
	t.Run("GIT_CONFIG_COUNT", func(t *testing.T) {
		t.Parallel()
		u := newGitUser(t, "GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=http.sslCAInfo", "GIT_CONFIG_VALUE_0="+caFile)
		u.installsLikeGit(repo.URL)
	})
}

func TestGitExtraHeaderAndTheTextOfARefusal(t *testing.T) {
	t.Parallel()
	const refusal = "Your organization requires single sign-on."
	u, _, repo := newHTTPSUser(t, func(w http.ResponseWriter, r *http.Request) bool {
		if r.Header.Get("X-Session") == "signed-on" {
			return false
		}
		http.Error(w, refusal, http.StatusForbidden)
		return true
	})
	u.failsLikeGit(repo.URL, refusal)

	u.configure("http.extraHeader", "X-Session: signed-on")
	u.installsLikeGit(repo.URL)
}

func TestGitProxyCarriesEverything(t *testing.T) {
	t.Parallel()
	u, server, repo := newHTTPSUser(t)
	repo.Commit(t, map[string]string{"data": incompressible(0)})
	proxy := gittest.NewProxy(t, server)
	u.configure("http.proxy", proxy.URL)

	u.installsLikeGit(repo.URL)
	assert.Greater(t, proxy.BytesReceived(), server.BytesSent())
}

func TestGitProxyThatRefusesIsNotBypassed(t *testing.T) {
	t.Parallel()
	u, server, repo := newHTTPSUser(t)
	otherServer, _ := gittest.NewHTTPS(t)
	u.configure("http.proxy", gittest.NewProxy(t, otherServer).URL)

	u.failsLikeGit(repo.URL, "403")
	assert.Zero(t, server.BytesSent())
}

func TestGitInsteadOfOnOneLine(t *testing.T) {
	t.Parallel()
	u, server, repo := newHTTPSUser(t)
	u.write(".gitconfig", fmt.Sprintf("[url %q] insteadOf = %s/moved/\n", server.URL+"/", server.URL))

	u.installsLikeGit(server.URL + "/moved/tool.git")
	u.updatesFrom(repo)
}

func TestGitInsteadOfAShortPrefix(t *testing.T) {
	t.Parallel()
	u, server, repo := newHTTPSUser(t)
	u.addProgram("ssh", "exit 1") // without the rule, gh would be a host
	u.configure("url."+server.URL+"/.insteadOf", "gh:")

	u.installsLikeGit("gh:tool")
	u.updatesFrom(repo)
}

func TestGitUserNameChoosesAmongStoredLogins(t *testing.T) {
	t.Parallel()
	u, server, repo := newHTTPSUser(t, gittest.RequireLogin("work", "work-secret"))
	host := strings.TrimPrefix(server.URL, "https://")
	// The helper only reads. Git's own store would move the login that was used last to the front.
	u.write("logins", "https://private:private-secret@"+host+"\nhttps://work:work-secret@"+host+"\n")
	u.configure("credential.helper", `!f() { test "$1" != get || git credential-store --file ~/logins get; }; f`)
	u.mustFail("git", "ls-remote", repo.URL)

	u.installsLikeGit("https://work@" + host + "/tool.git")
	u.updatesFrom(repo)
}

func TestGitRetriesAfterAServerError(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusTooManyRequests, http.StatusBadGateway} {
		for _, method := range []string{http.MethodGet, http.MethodPost} {
			t.Run(fmt.Sprint(status, " to a ", method), func(t *testing.T) {
				t.Parallel()
				var failNext atomic.Bool
				u, _, repo := newHTTPSUser(t, func(w http.ResponseWriter, r *http.Request) bool {
					fails := r.Method == method && failNext.Swap(false)
					if fails {
						w.WriteHeader(status)
					}
					return fails
				})
				failNext.Store(true)
				u.must("gce", "pkg", "install", "--yes", repo.URL)
				assert.False(t, failNext.Load(), "no request failed")
				u.hasVersion("1.0.0")
			})
		}
	}
}

func TestGitWaitsAsLongAsRetryAfterSays(t *testing.T) {
	t.Parallel()
	opensAt := sync.OnceValue(func() time.Time { return time.Now().Add(2 * time.Second) })
	var refusals atomic.Int64
	u, _, repo := newHTTPSUser(t, func(w http.ResponseWriter, _ *http.Request) bool {
		if time.Now().After(opensAt()) {
			return false
		}
		refusals.Add(1)
		w.Header().Set("Retry-After", "2")
		w.WriteHeader(http.StatusTooManyRequests)
		return true
	})

	u.must("gce", "pkg", "install", "--yes", repo.URL)
	assert.EqualValues(t, 1, refusals.Load())
	u.hasVersion("1.0.0")
}
