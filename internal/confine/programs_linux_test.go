package confine_test

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/process/sandbox"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// user has one confined package, named tool, and a file that it must not read.
type user struct {
	t         *testing.T
	home, gce string
	env       []string
}

func newUser(t *testing.T, programs ...string) *user {
	t.Helper()
	t.Parallel()
	if support := sandbox.Probe(); !support.Enforced {
		gcetest.Missing(t, support.Reason)
	}
	for _, program := range programs {
		gcetest.Need(t, program)
	}
	u := &user{t: t, home: t.TempDir(), gce: gcetest.Gce(t)}
	// HOME stays, since this machine's interpreters may be in it.
	u.env = append(os.Environ(), "GCE_HOME="+filepath.Join(u.home, "gce"), "GCE_SANDBOX=require")
	u.write("secret", "secret")
	u.write("work/notes", "first\nsecond\n")
	return u
}

func (u *user) write(name, content string) string {
	path := filepath.Join(u.home, name)
	require.NoError(u.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(u.t, os.WriteFile(path, []byte(content), 0o700))
	return path
}

func (u *user) add(cmd, entry, source string, permissions permission.Set) {
	u.write("tool/"+entry, source)
	dir := gcetest.Package(u.t, filepath.Join(u.home, "tool"), "tool", map[string]any{
		"format": 2, "mode": "command", "cmd": cmd, "cmd1": "{PATH}/" + entry, "permissions": permissions,
	})
	u.run(u.gce, "pkg", "add", dir)
}

func (u *user) run(program string, args ...string) string {
	u.t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(u.t.Context(), program, args...)
	cmd.Dir = filepath.Join(u.home, "work")
	cmd.Env = u.env
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(u.t, err, "%s%s", out, &stderr)
	return string(out)
}

func (u *user) runTool(args ...string) string {
	u.t.Helper()
	return u.run(u.gce, append([]string{"pkg", "run", "tool"}, args...)...)
}

func TestPythonWorksConfined(t *testing.T) {
	u := newUser(t, "python3")
	u.add("python3", "main.py", `
import asyncio, getpass, multiprocessing, sqlite3, ssl, subprocess, sys, tempfile, uuid

async def echo() -> bytes:
    child = await asyncio.create_subprocess_exec("echo", "async", stdout=subprocess.PIPE)
    return await asyncio.to_thread(bytes.strip, (await child.communicate())[0])

print(asyncio.run(echo()).decode())
ours, theirs = multiprocessing.Pipe()
multiprocessing.get_context("fork").Process(target=theirs.send, args=("forked",)).start()
print(ours.recv())
with tempfile.NamedTemporaryFile() as file:
    sqlite3.connect(file.name).execute("create table t (c)")
ssl.create_default_context(), uuid.uuid4(), getpass.getuser()
try:
    open(sys.argv[1])
except PermissionError:
    print("refused")
`, permission.Set{})
	assert.Equal(t, "async\nforked\nrefused\n", u.runTool(filepath.Join(u.home, "secret")))
}

func TestPythonPoolWorksWithSharedMemory(t *testing.T) {
	u := newUser(t, "python3")
	u.add("python3", "main.py", `
import multiprocessing

with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(abs, [-1, -2]))
`, permission.Set{Write: []string{"/dev/shm"}})
	assert.Equal(t, "[1, 2]\n", u.runTool())
}

func TestNodeWorksConfined(t *testing.T) {
	u := newUser(t, "node")
	u.add("{BIN}", "main.mjs", `#!/usr/bin/env node
import { execFileSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { Worker } from "node:worker_threads";

mkdtempSync(tmpdir() + "/" + userInfo().username);
console.log(execFileSync(process.execPath, ["-p", "6 * 7"]).toString().trim());
new Worker("console.log('worker')", { eval: true });
`, permission.Set{})
	assert.Equal(t, "42\nworker\n", u.runTool())
}

func TestGoRunWorksConfined(t *testing.T) {
	u := newUser(t, "go")
	u.write("work/go.mod", "module unrelated\n\ngo 1.22\n\nrequire example.com/other v1.0.0\n")
	u.write("go.work", "go 1.22\n\nuse ./work\n")
	// The package's own cache is slow to fill, so the program imports nothing, and its data folder outlasts the test.
	data := gcetest.BuildDir(t)
	cacheMark := filepath.Join(data, ".cache/go-build/README")
	require.NoError(t, os.RemoveAll(cacheMark))
	require.NoError(t, os.MkdirAll(filepath.Join(u.home, "gce/data"), 0o700))
	require.NoError(t, os.Symlink(data, filepath.Join(u.home, "gce/data/tool")))
	u.add("go run", "main.go", "package main\n\nfunc main() { println() }\n", permission.Set{})
	u.runTool()
	assert.FileExists(t, cacheMark)
}

func TestShellToolsWorkConfined(t *testing.T) {
	u := newUser(t, "bash", "git", "jq")
	// The interpreter is behind a shim in the user's home, and the working folder chooses its version.
	shim := u.write(".pyenv/shims/python3", "#!/bin/sh\nexec \"$HOME/.pyenv/versions/$(cat .python-version)/bin/python3\"\n")
	u.write(".pyenv/versions/3.1/bin/python3", "#!/bin/sh\necho shimmed\n")
	u.write("work/.python-version", "3.1")
	u.write(".gitconfig", "[user]\nname = Private\n")
	u.env = append(u.env, "HOME="+u.home, "PYENV_ROOT=", "PATH="+filepath.Dir(shim)+":"+os.Getenv("PATH"))
	u.add("bash", "main.sh", `set -eo pipefail
python3
cat <(echo substituted) >/dev/stdout
jq -r .a <<<'{"a": "parsed"}'
cd "$(mktemp -d)"
git init -q
git -c user.name=Tool -c user.email=tool@example.com commit -q --allow-empty -m committed
git log --format=%s | sort | awk '{ print }'
whoami >/dev/null
`, permission.Set{})
	assert.Equal(t, "shimmed\nsubstituted\nparsed\ncommitted\n", u.runTool())
}

func TestCurlWorksWithTheNetwork(t *testing.T) {
	u := newUser(t, "curl")
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "served") }))
	defer server.Close()
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	u.env = append(u.env, "CURL_CA_BUNDLE="+u.write("ca.pem", string(certificate)), "no_proxy=127.0.0.1")
	u.add("sh", "main.sh", `curl -sS "$1"`, permission.Set{Network: true})
	assert.Equal(t, "served", u.runTool(server.URL))
}

func TestInteractiveToolsKeepTheirTerminal(t *testing.T) {
	u := newUser(t, "tmux", "less", "fzf")
	u.add("sh", "main.sh", `less notes; echo "chose $(fzf <notes)"; read -r _`, permission.Set{Read: []string{"{CWD}"}})
	tmux := func(args ...string) string {
		return u.run("tmux", append([]string{"-f", os.DevNull, "-S", "socket"}, args...)...)
	}
	await := func(text string) {
		deadline := time.Now().Add(time.Minute)
		for screen := ""; !strings.Contains(screen, text); screen = tmux("capture-pane", "-p") {
			require.True(t, time.Now().Before(deadline), "%q is not on the screen:\n%s", text, screen)
			time.Sleep(20 * time.Millisecond)
		}
	}

	tmux("new-session", "-d", u.gce, "pkg", "run", "tool")
	defer tmux("kill-server")
	await("(END)")
	tmux("send-keys", "q")
	await("2/2")
	tmux("send-keys", "sec")
	await("1/2")
	tmux("send-keys", "Enter")
	await("chose second")
}
