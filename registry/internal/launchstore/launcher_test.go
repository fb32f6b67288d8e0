package launchstore

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestProgramsAreComparedToTheirLastByte(t *testing.T) {
	write := func(content string) string {
		path := filepath.Join(t.TempDir(), "program")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		return path
	}
	start := strings.Repeat("several pieces ", 10_000)
	program := write(start + "a")
	assert.True(t, isSameProgram(program, write(start+"a")))
	assert.False(t, isSameProgram(program, write(start+"b")))
	assert.False(t, isSameProgram(program, write(start)))
}
