package flush

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestATreeOfAnySizeIsFlushedAndAMissingOneReported(t *testing.T) {
	dir := t.TempDir()
	for _, count := range []int{3, 300} {
		for i := range count {
			require.NoError(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(i)), nil, 0o600))
		}
		require.NoError(t, Tree(dir))
	}
	assert.ErrorIs(t, Tree(filepath.Join(dir, "gone")), fs.ErrNotExist)
}
