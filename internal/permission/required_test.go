package permission

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAlwaysRequired(t *testing.T) {
	for value, want := range map[string]bool{"": false, "require": true} {
		t.Setenv("GCE_SANDBOX", value)
		got, err := AlwaysRequired()
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	t.Setenv("GCE_SANDBOX", "required")
	_, err := AlwaysRequired()
	assert.ErrorContains(t, err, `"required"`)
}
