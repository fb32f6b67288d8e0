package global

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
)

const emptyPage = `{"packages":[]}`

func setNetrc(t *testing.T, text string) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "netrc")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	t.Setenv("NETRC", file)
}

func TestClientPassesAProxyWithNetrcAndStillCarriesItsToken(t *testing.T) {
	c := clientOf(t, "acme", func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "ann" || password != "door" {
			w.Header().Set("WWW-Authenticate", `Basic realm="proxy"`)
			answering(http.StatusUnauthorized, "<html>")(w, r)
			return
		}
		if r.Method != http.MethodGet {
			assert.Equal(t, clientToken, r.Header.Get(TokenHeader))
		}
		_, _ = io.WriteString(w, emptyPage)
	})
	setNetrc(t, "machine 127.0.0.1 login ann password wrong")
	_, err := c.WhoAmI(t.Context())
	require.ErrorIs(t, err, ErrUnavailable, "a proxy's refusal says nothing about the token")
	assert.Contains(t, fault.Hint(err), "127.0.0.1 in ~/.netrc")

	setNetrc(t, "machine 127.0.0.1 login ann password door")
	require.NoError(t, c.Yank(t.Context(), "hello", "1.0.0", true))
	for _, token := range []string{clientToken, ""} {
		reader, err := c.WithToken(token)
		require.NoError(t, err)
		_, err = reader.Search(t.Context(), Query{})
		require.NoError(t, err)
	}
}

func TestClientSendsNoLoginAfterARedirectToAnotherPort(t *testing.T) {
	setNetrc(t, "machine 127.0.0.1 login ann password door")
	elsewhere := clientOf(t, "", func(w http.ResponseWriter, r *http.Request) {
		assert.Empty(t, r.Header.Get("Authorization"))
		assert.Empty(t, r.Header.Get(TokenHeader))
		w.WriteHeader(http.StatusUnauthorized)
	})
	c := clientOf(t, "acme", func(w http.ResponseWriter, r *http.Request) {
		if _, _, hasLogin := r.BasicAuth(); hasLogin {
			http.Redirect(w, r, elsewhere.URL(), http.StatusFound)
			return
		}
		w.Header().Set("WWW-Authenticate", "Basic")
		w.WriteHeader(http.StatusUnauthorized)
	})
	_, err := c.Search(t.Context(), Query{})
	require.ErrorContains(t, err, "redirects to "+elsewhere.URL()+", which wants a login")
}

func TestClientReadsWhatIsPublicWithAStaleToken(t *testing.T) {
	t.Parallel()
	c := clientOf(t, "acme", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			answering(http.StatusUnauthorized, `{"title":"the token has expired"}`)(w, r)
			return
		}
		_, _ = io.WriteString(w, emptyPage)
	})
	_, err := c.Search(t.Context(), Query{})
	require.NoError(t, err)
	_, err = c.WhoAmI(t.Context())
	require.ErrorIs(t, err, ErrUnauthorized)
}

func TestClientTriesATokenOnARegistryWithoutWhoAmI(t *testing.T) {
	t.Parallel()
	c := clientOf(t, "acme", func(w http.ResponseWriter, r *http.Request) {
		status := http.StatusUnauthorized
		switch {
		case r.Method == http.MethodGet:
			status = http.StatusNotFound
		case r.Header.Get("Authorization") == "Bearer "+clientToken:
			status = http.StatusBadRequest
		}
		answering(status, `{"title":"no"}`)(w, r)
	})
	_, err := c.WhoAmI(t.Context())
	require.ErrorIs(t, err, errors.ErrUnsupported)

	c, err = c.WithToken("wrong")
	require.NoError(t, err)
	_, err = c.WhoAmI(t.Context())
	require.ErrorIs(t, err, ErrUnauthorized)
}

func TestClientHintsAtAnUnknownAuthority(t *testing.T) {
	t.Parallel()
	server := httptest.NewTLSServer(answering(http.StatusOK, emptyPage))
	defer server.Close()
	c, err := NewClient(server.URL, "")
	require.NoError(t, err)
	_, err = c.Search(t.Context(), Query{})
	require.ErrorIs(t, err, ErrUnavailable)
	assert.Contains(t, fault.Hint(err), "SSL_CERT_FILE")
}
