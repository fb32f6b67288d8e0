//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestEnvAppendsTheBinFolderOnce(t *testing.T) {
	t.Parallel()
	const posix = `eval "$("$GCE" env)"; eval "$("$GCE" env)"; printenv PATH`
	scripts := map[string]string{
		"dash": posix,
		"bash": posix,
		"zsh":  posix,
		"fish": `$GCE env | source; $GCE env | source; printenv PATH`,
	}
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			shell := gcetest.Need(t, name)
			dir := filepath.Join(t.TempDir(), "it's a \"$HOME\" `id` \\ [é]* !")
			cmd := exec.CommandContext(t.Context(), shell, "-c", script)
			cmd.Env = []string{
				"GCE=" + gcetest.Gce(t), "GCE_HOME=" + dir, "SHELL=" + shell,
				"HOME=" + t.TempDir(), "PATH=/usr/bin:/bin", "LANG=C.UTF-8",
			}
			cmd.Stderr = os.Stderr

			output, err := cmd.Output()
			require.NoError(t, err)
			assert.Equal(t, "/usr/bin:/bin:"+dir+"/bin\n", string(output))
		})
	}
}

func TestEnvQuotesForTheShellsOfWindows(t *testing.T) {
	t.Parallel()
	assert.Contains(t, powershellPathLine(`C:\it's $a ’b`), `-notcontains 'C:\it''s $a ’’b'`)
	assert.Equal(t, `if "%PATH:C:\a & b=%"=="%PATH%" set "PATH=%PATH%;C:\a & b"`, cmdPathLine(`C:\a & b`))
}
