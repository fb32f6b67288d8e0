package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestDownloadSuiteMeasuresEveryFigure(t *testing.T) {
	for _, program := range []string{"git", "sh", "curl", "sha256sum", "tar"} {
		gcetest.Need(t, program)
	}
	t.Parallel()
	l := smallLab(t)
	t.Cleanup(func() { assert.NoError(t, home.RemoveAll(l.dir)) })
	figures, err := downloadSuite{archiveMB: 4, rounds: 1, runs: 1}.measure(t.Context(), l)
	require.NoError(t, err)
	require.Len(t, figures, 7)

	const furtherSetups = 4
	for i, f := range figures {
		if i == furtherSetups {
			assert.Zero(t, f.value, f.name)
		} else {
			assert.Positive(t, f.value, f.name)
		}
	}
}
