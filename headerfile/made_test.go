package headerfile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNameOnWindows(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"fetched.exe", "script"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	v := Variant{Setup: &Setup{Tool: SetupGo}}
	for rel, want := range map[string]string{
		".venv/bin/a": ".venv/Scripts/a.exe", "bin/a": "bin/a.exe", "bin/a.exe": "bin/a.exe",
		"fetched": "fetched.exe", "script": "script", "later": "later",
	} {
		assert.Equal(t, want, v.nameOnWindows(dir, rel))
	}
}
