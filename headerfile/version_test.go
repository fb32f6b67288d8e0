package headerfile_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

func TestRanges(t *testing.T) {
	all := []string{"1.1.9", "1.2", "v1.2.5", "1.3.0-rc.1", "1.10.0", "2.0.0", "nightly"}
	for text, want := range map[string][]string{
		"":            all,
		"*":           all,
		"latest":      all,
		"^1.2":        {"1.2", "v1.2.5", "1.10.0"},
		"~1.2.3":      {"v1.2.5"},
		">=1.3 <3":    {"1.10.0", "2.0.0"},
		"1.2.0":       {"1.2"},
		"^1.3.0-rc.1": {"1.3.0-rc.1", "1.10.0"},
	} {
		r, err := headerfile.ParseRange(text)
		require.NoError(t, err)
		assert.Equal(t, want, slices.DeleteFunc(slices.Clone(all), func(v string) bool { return !r.Contains(v) }), text)
	}
}

func TestCanonicalVersion(t *testing.T) {
	for version, want := range map[string]string{"1.2": "1.2.0", "v1.2.0": "1.2.0", "1.2.0+x": "1.2.0", "1.2.0-rc.1+x": "1.2.0-rc.1"} {
		got, err := headerfile.CanonicalVersion(version)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	_, err := headerfile.CanonicalVersion("../1")
	require.EqualError(t, err, `"../1" is not a semantic version`)
}
