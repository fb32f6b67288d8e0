package registry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
)

func TestAtTakesTheVersionFromTheHeaderfileOnDisk(t *testing.T) {
	t.Parallel()
	edited := gcetest.Package(t, t.TempDir(), "tool", map[string]any{"version": "2.0.0"})
	for _, source := range []registry.Source{registry.FromFolder, registry.FromGit, registry.FromRegistry} {
		t.Run(string(source), func(t *testing.T) {
			t.Parallel()
			p := registry.Package{Name: "tool", Version: "1.0.0", Source: source, Dir: edited}
			for _, wanted := range []string{"", "2.0.0", "v2.0"} {
				found, err := p.At(wanted)
				require.NoError(t, err)
				assert.Equal(t, "2.0.0", found.Version)
			}
			_, err := p.At("1.0.0")
			require.ErrorIs(t, err, registry.ErrNotFound)

			p.Dir = t.TempDir()
			broken, err := p.At("")
			require.NoError(t, err)
			assert.Equal(t, "1.0.0", broken.Version, "a broken package has its recorded version")
		})
	}
}
