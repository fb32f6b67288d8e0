package keys

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
)

func TestRoles(t *testing.T) {
	t.Parallel()
	for role, want := range map[Role][]Role{Read: {Read}, Run: {Read, Run}, Admin: {Read, Run, Admin}, "root": nil, "": nil} {
		var got []Role
		for _, other := range []Role{"", Read, Run, Admin, "root"} {
			if role.Includes(other) {
				got = append(got, other)
			}
		}
		assert.Equal(t, want, got, role)
	}
}

func TestOnlyTheHashIsStored(t *testing.T) {
	t.Parallel()
	dir := home.Dir(t.TempDir())
	_, secret, err := Add(dir, "editor", Run)
	require.NoError(t, err)
	stored, err := os.ReadFile(dir.Keys())
	require.NoError(t, err)
	assert.NotContains(t, string(stored), secret)
	assert.Contains(t, string(stored), Hash(secret))
	if runtime.GOOS != "windows" {
		info, err := os.Stat(dir.Keys())
		require.NoError(t, err)
		assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
	}
}

func TestChangesAtOnceAreAllKept(t *testing.T) {
	t.Parallel()
	dir := home.Dir(t.TempDir())
	var all sync.WaitGroup
	for i := range 10 {
		all.Go(func() {
			_, _, err := Add(dir, fmt.Sprint("key", i), Read)
			assert.NoError(t, err)
		})
	}
	all.Wait()
	stored, err := List(dir)
	require.NoError(t, err)
	assert.Len(t, stored, 10)
}

func TestUnreadableFileIsLeftAlone(t *testing.T) {
	t.Parallel()
	for text, cause := range map[string]string{`{"version": 1, "keys": [`: "is damaged", `{"version": 2, "keys": {}}`: "has format 2"} {
		dir := home.Dir(t.TempDir())
		require.NoError(t, os.WriteFile(dir.Keys(), []byte(text), 0o600))
		_, secret, err := Add(dir, "editor", Run)
		require.ErrorContains(t, err, cause)
		assert.Empty(t, secret)
		after, err := os.ReadFile(dir.Keys())
		require.NoError(t, err)
		assert.Equal(t, text, string(after))
	}
}
