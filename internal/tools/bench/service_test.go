package main

import (
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestServiceSuiteMeasuresEveryFigure(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells what a live process holds")
	}
	t.Parallel()
	figures, err := serviceSuite{rounds: 3, subscribers: 5, runs: 40, idleSeconds: 1}.measure(t.Context(), smallLab(t))
	require.NoError(t, err)
	assert.Len(t, figures, 13)
	for _, f := range figures {
		if f.name == "Zombies" || strings.HasPrefix(f.name, "Subscribers") {
			assert.False(t, f.missed(), f.name)
		}
	}
}
