//go:build unix

package safetext

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAShellReadsAWordBackAsItWas(t *testing.T) {
	assert.Equal(t, "/srv/größe-1.0", ShellWord("/srv/größe-1.0"))
	for _, path := range []string{"/my tools/a", "it's", "$HOME", `a\b`, "a;b", "~", "*"} {
		echoed, err := exec.Command("sh", "-c", "printf %s "+ShellWord(path)).Output()
		require.NoError(t, err)
		assert.Equal(t, path, string(echoed))
	}
}
