package runner

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/launch"
	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// newConfiningRig is a rig with a file "private", which no package is granted.
func newConfiningRig(t *testing.T) *rig {
	t.Helper()
	if support := sandbox.Probe(); !support.Enforced {
		t.Skip(support.Reason)
	}
	r := newRig(t)
	require.NoError(t, os.WriteFile(r.file("private"), []byte("mine"), 0o600))
	return r
}

// shell returns the fields of an ordinary program that runs its first argument as a script.
func (r *rig) shell(dir string, confined bool, dependencies ...string) map[string]any {
	r.t.Helper()
	require.NoError(r.t, os.MkdirAll(dir, 0o755))
	require.NoError(r.t, os.WriteFile(filepath.Join(dir, "eval.sh"), []byte(`eval "$1"`), 0o644))
	ranges := map[string]string{}
	for _, name := range dependencies {
		ranges[name] = "*"
	}
	fields := map[string]any{"format": 2, "mode": "command", "cmd": "sh", "cmd1": "{PATH}/eval.sh", "dependencies": ranges}
	if confined {
		fields["permissions"] = map[string]any{}
	}
	return fields
}

func (r *rig) addShell(name string, confined bool, dependencies ...string) string {
	r.t.Helper()
	return r.add(name, r.shell(r.file(name), confined, dependencies...))
}

// cat has a shell package print a file.
func (r *rig) cat(request Request, path string) Result {
	r.t.Helper()
	request.Args = []string{`cat "$2"`, path}
	return r.result(r.request(request))
}

func TestAConfinedFailureSaysHowToGrantMore(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	r.addShell("tool", true)

	denied := r.cat(Request{Package: "tool"}, r.file("private"))
	assert.Equal(t, Failed, denied.Status)
	assert.True(t, denied.Confined)
	assert.Contains(t, denied.Hint, "`gce pkg permissions tool`")
	assert.Equal(t, denied.Hint, fault.Hint(denied.Err))

	require.NoError(t, r.inventory.ChangeChoices(t.Context(), "tool", func(c registry.Choices) registry.Choices {
		c.Grants.Read = []string{r.file("private")}
		return c
	}))
	granted := r.cat(Request{Package: "tool"}, r.file("private"))
	assert.Equal(t, "mine", *granted.Stdout)
	assert.Empty(t, granted.Hint)
}

func TestAnAnswerOrATimeoutBlamesConfinementOnlyOnASignOfDenial(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	r.add("tool", map[string]any{"format": 2, "permissions": map[string]any{}})
	const suspected, unlikely = "tool ran confined; if it was denied something", "tool ran confined, which may be unrelated"
	decline := func(message string) string { return `raw={"ack":false,"hasData":false,"message":"` + message + `"}` }

	for _, c := range []struct {
		request Request
		want    string
	}{
		{Request{Args: []string{decline("no such word")}}, unlikely},
		{Request{Args: []string{decline("notes.txt: Permission denied")}}, suspected},
		{Request{Args: []string{"err=Error: connect EPERM", decline("cannot fetch")}}, suspected},
		{Request{Args: []string{"sleep=1h"}, Timeout: time.Millisecond}, unlikely},
		{Request{Args: []string{"exit=3"}}, suspected},
	} {
		c.request.Package = "tool"
		result := r.result(r.request(c.request))
		assert.Contains(t, result.Hint, c.want, c.request.Args)
		assert.Contains(t, result.Hint, "`gce pkg permissions tool`", c.request.Args)
	}
}

func TestSandboxAndOnlyConfined(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	r.addShell("tool", false)

	assert.Equal(t, Failed, r.cat(Request{Package: "tool", Sandbox: true, OnlyConfined: true}, r.file("private")).Status)
	plain := r.cat(Request{Package: "tool"}, r.file("private"))
	assert.Equal(t, "mine", *plain.Stdout, "the confinement was for one run")
	assert.False(t, plain.Confined)

	_, err := r.Start(t.Context(), Request{Package: "tool", OnlyConfined: true})
	require.ErrorIs(t, err, ErrUnconfined)
	r.add("talker", map[string]any{"format": 2, "mode": "callback", "permissions": map[string]any{"sockets": true}})
	_, err = r.Start(t.Context(), Request{Package: "talker", OnlyConfined: true})
	require.ErrorIs(t, err, ErrUnconfined)
	require.ErrorContains(t, err, "Unix sockets")
	assert.Equal(t, "hello", r.answer(r.request(Request{Sandbox: true, Args: []string{"say=hello"}})))
}

func TestATempDirIsPrivateAndGoesWithItsRun(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	r.addShell("tool", true)
	outside := r.file("outside")
	require.NoError(t, os.Mkdir(outside, 0o555))

	const plant = `cd "$TMPDIR" && echo x >file && mkdir shut && ln -s "$2" shut/link && chmod 0 shut && { sleep 600 & pwd; }`
	first := r.request(Request{Package: "tool", Args: []string{plant, outside}})
	result := r.result(first)
	require.NoError(t, result.Err, *result.Stderr)
	file := filepath.Join(strings.TrimSpace(*result.Stdout), "file")
	assert.FileExists(t, file, "a process is left")
	assert.Equal(t, Failed, r.cat(Request{Package: "tool"}, file).Status)

	require.NoError(t, first.Stop())
	assert.NoDirExists(t, filepath.Dir(file))
	info, err := os.Stat(outside)
	require.NoError(t, err)
	assert.Zero(t, info.Mode()&0o222)
}

func TestAFolderDoesNotGetItsNamesakesData(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	own := r.addShell("tool", true)
	require.NoError(t, r.result(r.request(Request{Package: "tool", Args: []string{`echo x >"$GCE_DATA_DIR/login"`}})).Err)
	login := filepath.Join(r.inventory.DataDir("tool"), "login")

	stranger := gcetest.Package(t, r.file("stranger"), "tool", r.shell(r.file("stranger"), true))
	assert.Equal(t, Failed, r.cat(Request{Folder: stranger}, login).Status)
	assert.Equal(t, Completed, r.cat(Request{Folder: own}, login).Status)
}

func TestDependenciesAreReachableInTurn(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	leaf := r.addShell("leaf", false)
	r.addShell("middle", false, "leaf")
	r.addShell("inner", false, "middle")
	r.addShell("tool", true, "inner")
	recorded := func() int {
		pkg, ok := launch.Load(r.home, "tool")
		require.True(t, ok)
		assert.True(t, pkg.Confined)
		return len(pkg.Reachable)
	}
	assert.Equal(t, 3, recorded())
	assert.Equal(t, Completed, r.cat(Request{Package: "tool"}, filepath.Join(leaf, "Manfile")).Status)

	r.addShell("middle", false)
	assert.Equal(t, 2, recorded())
	assert.Equal(t, Failed, r.cat(Request{Package: "tool"}, filepath.Join(leaf, "Manfile")).Status)
}

func TestAnEditedHeaderfileDoesNotLoosenAnInstalledPackage(t *testing.T) {
	t.Parallel()
	r := newConfiningRig(t)
	repo := gcetest.Package(t, r.file("repo"), "tool", r.shell(r.file("repo"), true))
	const commit = "git init -q && git add . && git -c user.name=t -c user.email=t@example.com commit -qm t && git tag v1.0.0"
	gcetest.Need(t, "git")
	git := exec.CommandContext(t.Context(), "sh", "-c", commit)
	git.Dir = repo
	require.NoError(t, git.Run())
	require.NoError(t, r.change(install.Request{Add: []install.Spec{{Repo: "file://" + repo}}}))
	installed, err := r.inventory.Get(t.Context(), "tool")
	require.NoError(t, err)

	gcetest.Package(t, installed.Dir, "tool", r.shell(installed.Dir, false, "puppet"))
	for _, request := range []Request{{Package: "tool"}, {Folder: installed.Dir}} {
		assert.Equal(t, Failed, r.cat(request, r.file("private")).Status)
		assert.Equal(t, Failed, r.cat(request, filepath.Join(r.dir, "Manfile")).Status, "it is no recorded dependency")
		assert.Equal(t, Completed, r.cat(request, filepath.Join(installed.Dir, "Manfile")).Status)
	}
	_, isRecorded := launch.Load(r.home, "tool")
	assert.False(t, isRecorded, "a link must hand over to gce")
}
