package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestRunSuiteMeasuresEveryFigure(t *testing.T) {
	gcetest.Need(t, "gh")
	gcetest.Need(t, "git")
	t.Parallel()
	l := smallLab(t)
	// The suite builds the launcher into l.bin, and gce must be beside it.
	gce := filepath.Join(l.bin, executable("gce"))
	require.NoError(t, os.RemoveAll(gce))
	require.NoError(t, os.Link(l.gce, gce))
	l.gce = gce

	suite := runSuite{rounds: 1, packages: 3, memoryRuns: 1, pipeMB: 2, pipeRounds: 1}
	figures, err := suite.measure(t.Context(), l)
	require.NoError(t, err)
	want := 26
	if sandbox.Probe().Enforced {
		want += 6
	}
	require.Len(t, figures, want)

	var shareTargets []string
	for _, f := range figures {
		// A share is made of differences, which one noisy round may turn negative.
		if f.name == "What that adds, over what `gh` adds" {
			shareTargets = append(shareTargets, f.target)
			continue
		}
		assert.Positive(t, f.value, f.name)
	}
	assert.Equal(t, []string{
		"", // git
		"at most 0.15", "at most 0.36", "at most 0.22", "at most 0.36",
		"at most 0.15", "at most 0.36", "at most 0.22", "at most 0.36",
	}, shareTargets)
}
