package main

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func smallLab(t *testing.T) *lab {
	t.Helper()
	return &lab{dir: t.TempDir(), home: t.TempDir(), bin: gcetest.BuildDir(t), gce: gcetest.Gce(t), built: map[string]bool{}}
}

func TestRegistrySuiteMeasuresEveryFigure(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells the memory of a live process")
	}
	t.Parallel()
	figures, err := registrySuite{small: 200, large: 400, readRounds: 1, searchRounds: 3}.measure(t.Context(), smallLab(t))
	require.NoError(t, err)
	assert.Len(t, figures, 15)
	for _, f := range figures {
		assert.Positive(t, f.value, f.name)
	}
}

func TestStartSaysWhyAServerDidNot(t *testing.T) {
	t.Parallel()
	l := smallLab(t)
	_, err := l.start(t.Context(), l.command(l.gce, "registry", "serve", "--no-such-flag"))
	require.ErrorContains(t, err, "did not get ready")
	assert.ErrorContains(t, err, "\ngce: ")
}
