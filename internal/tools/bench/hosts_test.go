package main

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/text/units"
)

func TestHostsSuiteMeasuresEveryFigure(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells what a live process holds")
	}
	t.Parallel()
	figures, err := hostsSuite{rounds: 3, documentSize: units.MiB, exchanges: 1}.measure(t.Context(), smallLab(t))
	require.NoError(t, err)
	assert.Len(t, figures, 7)
}
