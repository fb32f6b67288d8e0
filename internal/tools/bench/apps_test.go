package main

import (
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAppsSuiteMeasuresEveryFigure(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells a live process's processor time")
	}
	t.Parallel()
	suite := appsSuite{rounds: 2, slowStart: 100 * time.Millisecond, idleApps: 2, idlePeriod: time.Second}
	figures, err := suite.measure(t.Context(), smallLab(t))
	require.NoError(t, err)
	require.Len(t, figures, 7)
	for _, f := range figures {
		assert.Positive(t, f.value, f.name)
	}
}
