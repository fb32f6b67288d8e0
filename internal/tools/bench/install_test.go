package main

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestInstallSuiteMeasuresEveryFigure(t *testing.T) {
	gcetest.Need(t, "git")
	t.Parallel()
	l := smallLab(t)
	t.Cleanup(func() { assert.NoError(t, home.RemoveAll(l.dir)) })
	suite := installSuite{packages: 2, files: 10, commits: 4, few: 5, many: 20, largeMB: 4, rounds: 1}
	figures, err := suite.measure(t.Context(), l)
	require.NoError(t, err)
	expected := 13
	if runtime.GOOS == "linux" {
		expected++ // gce's own memory
	}
	assert.Len(t, figures, expected)
	for _, f := range figures {
		assert.Positive(t, f.value, f.name)
	}
}
