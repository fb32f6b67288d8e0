package version_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/text/version"
)

func TestComparisons(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		a, b        string
		equal, less bool
	}{
		{a: "1.2.0", b: "1.2.0", equal: true},
		{a: "1.2", b: "v1.2.0", equal: true},
		{a: "1.2.0+x", b: "1.2.0+y", equal: true},
		{a: "nightly", b: "nightly", equal: true},
		{a: "1.2.3.4", b: "1.2.3.4", equal: true},
		{a: "1.9.0", b: "1.10.0", less: true},
		{a: "2.0.0-rc.1", b: "2.0.0", less: true},
		{a: "nightly", b: "Nightly"},
		{a: "nightly", b: "1.0.0"},
	} {
		assert.Equal(t, c.equal, version.Equal(c.a, c.b), "%s = %s", c.a, c.b)
		assert.Equal(t, c.equal, version.Equal(c.b, c.a), "%s = %s", c.b, c.a)
		assert.Equal(t, c.less, version.Less(c.a, c.b), "%s < %s", c.a, c.b)
		assert.False(t, version.Less(c.b, c.a), "%s < %s", c.b, c.a)
	}
}

func TestIsPreRelease(t *testing.T) {
	t.Parallel()
	assert.True(t, version.IsPreRelease("2.0.0-rc.1"))
	assert.False(t, version.IsPreRelease("2.0.0+build-1"))
	assert.False(t, version.IsPreRelease("nightly-1"))
}
