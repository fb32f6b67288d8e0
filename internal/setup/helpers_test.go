package setup

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/home"
)

type files = map[string]string

var (
	pythonSetup = headerfile.Setup{Tool: headerfile.SetupPython}
	nodeSetup   = headerfile.Setup{Tool: headerfile.SetupNode}
	goSetup     = headerfile.Setup{Tool: headerfile.SetupGo}
)

func listSetup(commands ...[]string) headerfile.Setup { return headerfile.Setup{Commands: commands} }

func newJob(t *testing.T, s headerfile.Setup, content files) Job {
	t.Helper()
	top := t.TempDir()
	job := Job{
		Name:   "tool",
		Dir:    filepath.Join(top, "my tool"),
		Setup:  s,
		Log:    filepath.Join(top, "logs", "setup.log"),
		Record: filepath.Join(top, "records", "setup.json"),
	}
	job.Confinement = &Confinement{Home: home.Dir(filepath.Join(top, "home")), Cache: filepath.Join(top, "home", "cache")}
	write(t, job.Dir, content)
	return job
}

func write(t *testing.T, dir string, content files) {
	t.Helper()
	require.NoError(t, os.MkdirAll(dir, 0o755))
	for name, text := range content {
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o755))
	}
}

func read(t *testing.T, elements ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(elements...))
	require.NoError(t, err)
	return string(content)
}

// output runs a program in a job's folder.
func output(t *testing.T, job Job, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = job.Dir
	text, err := cmd.CombinedOutput()
	require.NoError(t, err, string(text))
	return string(text)
}

func inputs(t *testing.T, job Job) string {
	t.Helper()
	sum, err := Inputs(job.Dir, job.Setup)
	require.NoError(t, err)
	return sum
}
