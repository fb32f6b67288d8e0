package gcetest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

func TestPackageIsValid(t *testing.T) {
	h, _, err := headerfile.Load(Package(t, filepath.Join(t.TempDir(), "new"), "a", map[string]any{"version": "2.0.0"}))
	require.NoError(t, err)
	assert.Empty(t, h.Problems)
	assert.Equal(t, "a 2.0.0", h.Name+" "+h.Version)
}

func TestAnUpToDateProgramIsKept(t *testing.T) {
	before, err := os.Stat(Puppet(t))
	require.NoError(t, err)
	program, err := build("internal/testsupport/gcetest/puppet", "internal/testsupport/gcetest/puppet")
	require.NoError(t, err)
	after, err := os.Stat(program)
	require.NoError(t, err)
	assert.True(t, os.SameFile(before, after))
	assert.Equal(t, before.ModTime(), after.ModTime())
}
