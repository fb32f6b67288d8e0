package setup

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAProjectThatAsksGitGetsItsVersionDuringTheBuild(t *testing.T) {
	t.Parallel()
	const asksGit = "[build-system]\nrequires = [\"hatchling\", \"hatch-vcs\"]\n"
	supply := func(content files) (path string, remove func()) {
		job := newJob(t, pythonSetup, content)
		job.Version = "1.2.3"
		remove, err := (&worker{Job: job}).supplyVersion()
		require.NoError(t, err)
		return filepath.Join(job.Dir, "PKG-INFO"), remove
	}

	path, remove := supply(files{"pyproject.toml": asksGit})
	assert.Equal(t, "Metadata-Version: 2.1\nName: tool\nVersion: 1.2.3\n", read(t, path))
	remove()
	assert.NoFileExists(t, path)

	path, remove = supply(files{"pyproject.toml": asksGit, "PKG-INFO": "its own"})
	remove()
	assert.Equal(t, "its own", read(t, path))

	path, _ = supply(files{"pyproject.toml": "[project]\nversion = \"2\"\n"})
	assert.NoFileExists(t, path)
}
