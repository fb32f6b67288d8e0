package global_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/registry/global"
)

func storeListsEachFormat(t *testing.T, s *global.Store, _ string) {
	// versionsFound returns the version that a search finds for a client of format 1, and for one of format 2.
	versionsFound := func(s *global.Store, text string) (found [2]string) {
		t.Helper()
		for i := range found {
			page, err := s.Search(t.Context(), global.Query{Text: text, MaxFormat: i + 1})
			require.NoError(t, err)
			for _, summary := range page.Packages {
				found[i] += summary.Version
			}
		}
		return found
	}

	publishTo(t, s, "tool", "2.0.0", headerFields{"format": 2, "desc": "shared modern"})
	assert.Equal(t, [2]string{"", "2.0.0"}, versionsFound(s, ""))

	publishTo(t, s, "tool", "1.0.0", headerFields{"format": "text", "desc": "shared classic"})
	backup, err := s.Backup(t.Context(), newStoreFile(t))
	require.NoError(t, err)
	defer backup.Close()
	for _, store := range []*global.Store{s, backup} {
		assert.Equal(t, [2]string{"1.0.0", "2.0.0"}, versionsFound(store, ""))
		assert.Equal(t, [2]string{"1.0.0", "2.0.0"}, versionsFound(store, "shared"))
		assert.Equal(t, [2]string{"1.0.0", ""}, versionsFound(store, "classic"))
		assert.Equal(t, [2]string{"", "2.0.0"}, versionsFound(store, "modern"))
		p, err := store.PackageUpTo(t.Context(), "tool", 1)
		require.NoError(t, err)
		assert.Equal(t, "1.0.0", p.Latest)
		assert.Len(t, p.Versions, 1)
	}

	require.NoError(t, s.Yank(t.Context(), "acme", "tool", "2.0.0", true))
	assert.Equal(t, [2]string{"1.0.0", "1.0.0"}, versionsFound(s, "classic"))
	require.NoError(t, s.Yank(t.Context(), "acme", "tool", "2.0.0", false))
	require.NoError(t, s.Takedown(t.Context(), "tool", "1.0.0"))
	assert.Equal(t, [2]string{"", "2.0.0"}, versionsFound(s, "shared"))
	publishTo(t, s, "tool", "3.0.0", headerFields{"desc": "shared classic"})
	assert.Equal(t, [2]string{"3.0.0", "3.0.0"}, versionsFound(s, "classic"))
	require.NoError(t, s.Takedown(t.Context(), "tool", ""))
	assert.Equal(t, [2]string{"", ""}, versionsFound(s, ""))
}

// A registry that knows only format 1 has no route for takedowns, and refuses only an unknown field of the body.
func TestFormat2IsNotPublishedToAnOldRegistry(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		decoder := json.NewDecoder(r.Body)
		decoder.DisallowUnknownFields()
		switch {
		case r.Method != http.MethodPut:
			w.WriteHeader(http.StatusNotFound)
		case decoder.Decode(&global.Release{}) != nil:
			w.WriteHeader(http.StatusBadRequest)
		default:
			w.WriteHeader(http.StatusCreated)
		}
		_, _ = w.Write([]byte(`{"title": "an answer"}`))
	}))
	defer server.Close()
	client, err := global.NewClient(server.URL, "token")
	require.NoError(t, err)

	_, err = client.Publish(t.Context(), releaseOf("tool", "2.0.0", headerFields{"format": 2}))
	require.ErrorIs(t, err, global.ErrInvalid)
	require.ErrorContains(t, err, "is too old for a Headerfile of format 2")

	created, err := client.Publish(t.Context(), releaseOf("tool", "1.0.0", nil))
	require.NoError(t, err)
	assert.True(t, created)
}
