package access

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
)

func newAuthenticator(t *testing.T) *Authenticator {
	a, _ := NewAuthenticator(home.Dir(t.TempDir()), time.Hour)
	return a
}

func newCaller(t *testing.T, a *Authenticator, name string, role keys.Role) *Caller {
	_, secret, err := keys.Add(a.home, name, role)
	require.NoError(t, err)
	caller, err := a.Authenticate(secret)
	require.NoError(t, err)
	return caller
}

func TestLogoutEndsOnlyItsToken(t *testing.T) {
	t.Parallel()
	a := newAuthenticator(t)
	key := newCaller(t, a, "editor", keys.Run)
	first, second := a.Login(key), a.Login(key)
	assert.Same(t, first, a.Login(first), "a token cannot prolong itself")
	first.Logout()
	key.Logout()
	_, err := a.Authenticate(first.Token)
	require.ErrorIs(t, err, ErrUnauthorized)
	require.ErrorIs(t, new(Supervisor).Allow(first, Read), ErrUnauthorized)
	_, err = a.Authenticate(second.Token)
	require.NoError(t, err)
}

func TestTokensAreBounded(t *testing.T) {
	t.Parallel()
	a := newAuthenticator(t)
	key := newCaller(t, a, "editor", keys.Read)
	oldest, next := a.Login(key), a.Login(key)
	for range tokensPerKey - 1 {
		a.Login(key)
	}
	require.Error(t, oldest.life.Err())
	require.NoError(t, next.life.Err())

	_, err := keys.Revoke(a.home, "editor")
	require.NoError(t, err)
	require.NoError(t, a.Refresh())
	assert.Eventually(t, func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		return len(a.tokens) == 0
	}, time.Minute, 10*time.Millisecond)
}

func TestLockScopes(t *testing.T) {
	t.Parallel()
	a := newAuthenticator(t)
	owner, other, editor := newCaller(t, a, "owner", keys.Admin), newCaller(t, a, "other", keys.Admin), newCaller(t, a, "editor", keys.Run)
	var held []bool
	s := &Supervisor{Changed: func(l *Lock) { held = append(held, l != nil) }}
	require.ErrorIs(t, s.Lock(editor, AnyAdmin, AnyAdmin), ErrForbidden)

	session := a.Login(owner)
	require.NoError(t, s.Lock(session, AnyAdmin, SameKey))
	session.Logout() // the lock is the key's, and outlasts the token
	require.NoError(t, s.Allow(other, Change))
	require.NoError(t, s.Allow(editor, Read))
	require.ErrorIs(t, s.Allow(editor, Run), ErrMaintenance)
	require.ErrorIs(t, s.Unlock(other), ErrMaintenance)
	require.ErrorIs(t, s.Lock(other, AnyAdmin, AnyAdmin), ErrMaintenance)

	require.NoError(t, s.Lock(owner, SameUser, AnyAdmin))
	require.NoError(t, s.Allow(a.Login(owner), Change))
	require.ErrorIs(t, s.Allow(other, Change), ErrMaintenance)
	require.NoError(t, s.Unlock(other))
	require.NoError(t, s.Unlock(other))
	require.NoError(t, s.Allow(editor, Run))
	assert.Equal(t, []bool{true, true, false}, held)
}

func TestParseOrigin(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"http://LocalHost:5173/": "http://localhost:5173", "http://example.com:80": "http://example.com",
		"https://example.com:80": "https://example.com:80", "vscode-webview://abc": "vscode-webview://abc",
	} {
		got, err := ParseOrigin(text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, text := range []string{"", "*", "null", "localhost:5173", "https://*.example.com", "https://example.com/app", "https://u@example.com", "file://"} {
		_, err := ParseOrigin(text)
		assert.ErrorContains(t, err, "is not an origin", text)
	}
}

func TestMakingATokenReadOnlyEndsWhatItHasOpen(t *testing.T) {
	t.Parallel()
	a := newAuthenticator(t)
	key := newCaller(t, a, "editor", keys.Run)
	var s Supervisor
	before := a.Login(key)
	before.SetReadOnly()
	require.Error(t, before.life.Err(), "an update or a stream to an app waits for Ended")
	require.NoError(t, before.Reader().life.Err())
	require.NoError(t, s.Allow(before, Read))
	require.ErrorIs(t, s.Allow(before, Run), ErrReadOnly)

	after := a.Resume(key, before.Token)
	require.NoError(t, s.Allow(after, Run))
	assert.Same(t, after, before.Current())
	require.ErrorIs(t, s.Allow(before, Run), ErrReadOnly, "what has ended stays so")

	before.Logout()
	assert.ErrorIs(t, s.Allow(after, Read), ErrUnauthorized)
}
