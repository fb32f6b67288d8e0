package projectfile

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnUnusualFieldHidesNoOther(t *testing.T) {
	t.Parallel()
	var project PackageJSON
	require.NoError(t, project.Parse(`{"files": "lib", "homepage": [], "dependencies": {"chalk": "5"}}`))
	assert.True(t, project.HasDependencies())
	require.Error(t, project.Parse(`[]`))
	require.Error(t, project.Parse(`{`))
}

func TestPythonItselfIsNoDependency(t *testing.T) {
	t.Parallel()
	var project Pyproject
	require.NoError(t, project.Parse("project.dependencies = ['a>1']\ntool.poetry.dependencies = {python = '3', b = '*'}"))
	assert.Equal(t, []string{"a>1", "b"}, project.Dependencies())
}
