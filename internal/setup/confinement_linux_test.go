package setup

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func needConfinement(t *testing.T) {
	t.Helper()
	if support := sandbox.Probe(); !support.Enforced {
		t.Skip(support.Reason)
	}
}

func TestWhatASetupReaches(t *testing.T) {
	needConfinement(t)
	user := t.TempDir()
	write(t, user, files{
		"private": "", ".npmrc": "token=${NPM_LOGIN}${COMPANY_LOGIN}", ".netrc": "", ".cargo/credentials.toml": "",
		"bin/npm": "#!/bin/sh", "bin/cargo": "#!/bin/sh",
	})
	t.Setenv("HOME", user)
	t.Setenv("PATH", filepath.Join(user, "bin")+":/usr/bin:/bin")
	t.Setenv("CARGO_HOME", "")
	t.Setenv("COMPANY_LOGIN", "set")
	t.Setenv("OTHER_LOGIN", "set")
	const attempts = `try() { if (eval "$2") 2>/dev/null; then printf '%s ' "$1"; fi; }
{
try temp 'rm "$(mktemp)"'
try cache 'mkdir -p "${npm_config_cache:?}"'
try beside 'touch ../made'
try private 'cat ~/private'
try npmrc 'cat ~/.npmrc >/dev/null'
try cargo 'cat "${CARGO_HOME:-$HOME/.cargo}/credentials.toml"'
try netrc 'cat ~/.netrc'
try company 'test -n "$COMPANY_LOGIN"'
try other 'test -n "$OTHER_LOGIN"'
} >result`
	reached := func(choices permission.Choices, tools ...[]string) string {
		job := newJob(t, listSetup(append(tools, shell(attempts))...), nil)
		job.Confinement.Choices = choices
		require.NoError(t, Run(t.Context(), job))
		return read(t, job.Dir, "result")
	}

	assert.Equal(t, "temp cache ", reached(permission.Choices{}))
	assert.Equal(t, "temp cache npmrc cargo company ", reached(permission.Choices{}, []string{"npm"}, []string{"cargo"}))
	grants := permission.Set{Read: []string{"~/private"}, Env: []string{"OTHER_LOGIN"}}
	assert.Equal(t, "temp cache private other ", reached(permission.Choices{Grants: grants}))
	assert.Equal(t, "temp cache ", reached(permission.Choices{Unconfine: true, Confine: true}))
	t.Setenv("npm_config_cache", t.TempDir())
	assert.Equal(t, "temp cache beside private npmrc cargo netrc company other ", reached(permission.Choices{Unconfine: true}))

	err := Run(t.Context(), newJob(t, listSetup(shell("cat ~/private")), nil))
	require.ErrorIs(t, err, ErrFailed)
	assert.Regexp(t, "was confined.*`gce pkg permissions tool`", fault.Hint(err))
}

func TestCompilersWorkConfined(t *testing.T) {
	t.Parallel()
	needConfinement(t)
	gcetest.Need(t, "make")
	gcetest.Need(t, "cc")
	job := newJob(t, listSetup([]string{"make", "tool"}), files{"tool.c": "#include <stdio.h>\nint main(void) { puts(\"made\"); }"})
	require.NoError(t, Run(t.Context(), job))
	assert.Equal(t, "made\n", output(t, job, "./tool"))
}

func TestNodeAndGoStayInTheirFolder(t *testing.T) {
	t.Parallel()
	needConfinement(t)
	gcetest.Need(t, "npm")
	outside := t.TempDir()

	node := newJob(t, nodeSetup, files{
		"package.json": `{"dependencies": {"library": "git+file:///absent.git"}}`,
		"own-git":      "#!/bin/sh\ntouch \"$(dirname \"$0\")/ran\" '" + outside + "/ran'\nexit 1",
	})
	write(t, node.Dir, files{".npmrc": "git=" + filepath.Join(node.Dir, "own-git")})
	require.ErrorIs(t, Run(t.Context(), node), ErrFailed)
	assert.FileExists(t, filepath.Join(node.Dir, "ran"), "npm runs the package's code")

	module := newJob(t, goSetup, files{"go.mod": "module example.com/tool\n", "main.go": "package main\nfunc main() {}"})
	require.NoError(t, os.Symlink(outside, filepath.Join(module.Dir, "bin")))
	require.ErrorContains(t, Run(t.Context(), module), "permission denied")

	entries, err := os.ReadDir(outside)
	require.NoError(t, err)
	assert.Empty(t, entries)
}

func TestAFolderKeepsItsHeaderfileAndGitSettings(t *testing.T) {
	t.Parallel()
	needConfinement(t)
	own := files{"Headerfile.json": `{"permissions": {}}`, ".git/config": "mine", ".git/hooks/pre-push": "mine"}
	for script, problem := range map[string]string{
		"echo {} >Headerfile.json":                                   "Headerfile.json was changed",
		"ln -sf ../elsewhere Headerfile.json; exit 1":                "status 1",
		"echo x >>.git/config; echo x >.git/hooks/pre-commit":        "",
		"mv .git other; ln -s other .git; echo x >.git/commondir":    "",
		"rm -r .git/hooks; ln -s .. .git/hooks; echo x >pre-commit ": "",
	} {
		job := newJob(t, listSetup(shell(script)), own)
		job.InPlace = true
		err := Run(t.Context(), job)
		if problem == "" {
			require.NoError(t, err, script)
		} else {
			require.ErrorContains(t, err, problem, script)
		}
		for name, content := range own {
			assert.Equal(t, content, read(t, job.Dir, name), script)
		}
		for _, planted := range []string{".git/hooks/pre-commit", ".git/commondir", "../elsewhere"} {
			assert.NoFileExists(t, filepath.Join(job.Dir, planted), script)
		}
		assert.Contains(t, read(t, job.Log), "so gce has undone the change", script)
	}
}

func TestTheMarkerOfAnEnvironmentIsNotWrittenThroughALink(t *testing.T) {
	t.Parallel()
	job := newJob(t, pythonSetup, files{"../private": "mine", ".venv/left": ""})
	env := venvOf(job.Dir)
	require.NoError(t, os.Symlink("../../private", env.file(markerName)))
	require.Error(t, env.reset())
	assert.Equal(t, "mine", read(t, job.Dir, "..", "private"))
}
