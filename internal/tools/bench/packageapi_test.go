package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPackageAPISuiteMeasuresEveryFigure(t *testing.T) {
	t.Parallel()
	figures, err := packageAPISuite{packages: 200, rareRounds: 2, broadRounds: 1}.measure(t.Context(), smallLab(t))
	require.NoError(t, err)
	assert.Len(t, figures, 12)
	for _, f := range figures {
		assert.Positive(t, f.value, f.name)
	}
}
