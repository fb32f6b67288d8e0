package publish_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/manager/publish"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

// author has pushed a package in the subfolder "plugins/greeter".
type author struct {
	*testing.T

	repo        *gittest.Repo
	dir, commit string
	withoutGit  bool // gce does not find the git program
}

const subfolder = "plugins/greeter"

func newAuthor(t *testing.T) *author {
	t.Helper()
	a := &author{T: t, repo: gittest.New(t).Repo(t, "tools")}
	a.dir = filepath.Join(a.repo.Dir, subfolder)
	a.commit = a.repo.Commit(t, map[string]string{
		"README":                       "Tools.\n",
		".gitignore":                   "build/\n*.log\n",
		subfolder + "/Headerfile.json": a.headerfile(""),
		subfolder + "/Manfile":         "Greets.\n",
		subfolder + "/main.sh":         "echo one\necho two\n",
		subfolder + "/lib/words":       "hello\n",
	})
	return a
}

// bothWays runs a test for an author who has git, and for one who has not. The caller cannot be parallel.
func bothWays(t *testing.T, name string, test func(a *author)) {
	t.Helper()
	t.Run(name+" without git", func(t *testing.T) {
		a := newAuthor(t)
		a.withoutGit = true
		test(a)
	})
	t.Run(name+" with git", func(t *testing.T) {
		t.Parallel()
		test(newAuthor(t))
	})
}

func (a *author) headerfile(more string) string {
	return fmt.Sprintf(`{"name": "greeter", "version": "1.2", "author": "acme", "desc": "Greets", "repo": %q,
		"man": "Manfile", "cmd": "sh", "cmd1": "main.sh", "args": [], "requirements": [], "supportedPlatforms": ["linux"]%s}`, a.repo.URL, more)
}

func (a *author) write(name, content string) {
	file := filepath.Join(a.dir, name)
	require.NoError(a, os.MkdirAll(filepath.Dir(file), 0o755))
	require.NoError(a, os.WriteFile(file, []byte(content), 0o644))
}

func (a *author) push(name, content string) {
	a.commit = a.repo.Commit(a.T, map[string]string{subfolder + "/" + name: content})
}

func (a *author) git(args ...string) { a.repo.Git(a.T, args...) }

func (a *author) link(name, target string) {
	if runtime.GOOS == "windows" {
		a.Skip("making a link needs a privilege")
	}
	require.NoError(a, os.Symlink(target, filepath.Join(a.dir, name)))
}

// needs pushes a Headerfile with a variant whose entry point is name.
func (a *author) needs(name string) {
	a.push("Headerfile.json", a.headerfile(`, "variants": [{"variant": {"mode": "fast"}, "cmd1": "`+name+`"}, {"variant": {"mode": "slow"}}]`))
}

func (a *author) prepare(allowDirty bool) (*publish.Draft, error) {
	if a.withoutGit {
		a.Setenv("PATH", a.TempDir())
	}
	return publish.Prepare(a.Context(), a.dir, allowDirty)
}

func (a *author) publish() (*publish.Draft, error) {
	draft, err := a.prepare(false)
	if err != nil {
		return nil, err
	}
	return draft, draft.Verify(a.Context())
}

func (a *author) mustPublish() {
	draft, err := a.publish()
	require.NoError(a, err)
	assert.Equal(a, []string{"1.2.0", a.commit, subfolder}, []string{draft.Version, draft.Commit, draft.Path})
	assert.Empty(a, draft.Warnings)
}

func lfsPointer(content string) string {
	return fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%x\nsize %d\n", sha256.Sum256([]byte(content)), len(content))
}

func TestEveryCommandMustBeCommitted(t *testing.T) {
	t.Parallel()
	a := newAuthor(t)
	a.push("Headerfile.json", a.headerfile(`, "format": 2, "commands": {"greet": {}, "wave": {"cmd1": "wave.sh"}}`))
	a.write("wave.sh", "echo\n")
	_, err := a.publish()
	require.EqualError(t, err, "the package needs wave.sh, but it is not committed")

	a.push("wave.sh", "echo\n")
	_, err = a.publish()
	require.NoError(t, err)
}

func TestPublishable(t *testing.T) {
	for name, arrange := range map[string]func(*author){
		"as pushed":                   func(*author) {},
		"an edit elsewhere":           func(a *author) { a.write("../../README", "Edited.\n") },
		"ignored files":               func(a *author) { a.write("build/out", ""); a.write("lib/run.log", "") },
		"packed and detached":         func(a *author) { a.git("gc", "-q"); a.git("checkout", "-q", "--detach") },
		"packed and edited line ends": func(a *author) { a.git("gc", "-q"); a.write("lib/words", "hello\r\n") },
		"a sparse checkout":           func(a *author) { a.git("sparse-checkout", "set", "--no-cone", "/*", "!lib/") },
		"a committed link":            func(a *author) { a.link("run.sh", "main.sh"); a.needs("run.sh") },
		"LFS data":                    func(a *author) { a.push("data", lfsPointer("big")); a.write("data", "big") },
		"CRLF": func(a *author) {
			a.write("main.sh", "echo one\r\necho two\r\n")
			a.write("Headerfile.json", strings.ReplaceAll(a.headerfile(""), "\n", "\r\n"))
		},
		"a linked work tree": func(a *author) {
			linked := filepath.Join(a.TempDir(), "linked")
			a.git("worktree", "add", "-q", "-b", "release", linked)
			a.repo.Commit(a.T, map[string]string{"README": "The main work tree moves on.\n"})
			a.dir = filepath.Join(linked, subfolder)
		},
		"a clone that borrows objects": func(a *author) {
			clone := filepath.Join(a.TempDir(), "clone")
			a.git("clone", "-q", "--shared", ".", clone)
			a.dir = filepath.Join(clone, subfolder)
		},
	} {
		bothWays(t, name, func(a *author) {
			arrange(a)
			a.mustPublish()
		})
	}
}

func TestWarningsNameOnlyThePackagesFiles(t *testing.T) {
	bothWays(t, "dirty", func(a *author) {
		a.repo.Commit(a.T, map[string]string{subfolder + "2/main.sh": "echo sibling\n"})
		a.write("../greeter2/main.sh", "echo edited\n")
		a.write("lib/words", "edited\n")
		a.write("notes/todo", "")
		a.write("build/out", "")
		a.write("staged", "")
		a.git("add", subfolder+"/staged")

		draft, err := a.prepare(true)
		require.NoError(a, err)
		assert.Equal(a, []string{
			"there are uncommitted edits to lib/words, which users will not get",
			"users will not get what was never committed: notes/todo and staged",
		}, draft.Warnings)
	})
}

func TestRefusalNamesTheCause(t *testing.T) {
	for want, arrange := range map[string]func(*author){
		"is not in a git repository":           func(a *author) { require.NoError(a, os.Rename(a.repo.Dir+"/.git", a.repo.Dir+"/gone")) },
		"has no commit yet":                    func(a *author) { a.git("checkout", "-q", "--orphan", "new") },
		"uncommitted edits to main.sh":         func(a *author) { a.write("main.sh", "echo one\n") },
		"uncommitted edits to lib/words":       func(a *author) { require.NoError(a, os.Remove(a.dir+"/lib/words")) },
		"Headerfile.json has uncommitted":      func(a *author) { a.write("Headerfile.json", a.headerfile(`, "warning": "Loud"`)) },
		"needs fast.sh, but it is not":         func(a *author) { a.needs("fast.sh"); a.write("fast.sh", "") },
		"needs build/fast, but git ignores it": func(a *author) { a.needs("build/fast"); a.write("build/fast", "") },
		"fast is a Git LFS pointer":            func(a *author) { a.needs("fast"); a.push("fast", lfsPointer("big")); a.write("fast", "big") },
		"would not install: Headerfile.json:":  func(a *author) { a.needs("run.sh"); a.link("run.sh", "main.sh") },
		"needs vendor/fast, but it is not": func(a *author) {
			a.needs("vendor/fast")
			a.write("vendor/fast", "")
			a.git("update-index", "--add", "--cacheinfo", "160000,"+a.commit+","+subfolder+"/vendor")
			a.git("commit", "-q", "-m", "Add a submodule")
		},
		"needs Headerfile.json, but it is not": func(a *author) {
			require.NoError(a, os.Rename(a.dir, a.dir+"2"))
			a.dir += "2"
		},
	} {
		bothWays(t, want, func(a *author) {
			arrange(a)
			_, err := a.publish()
			require.ErrorContains(a, err, want)
		})
	}
}
