//go:build unix

package main

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

const docPatience = 2 * time.Minute

var installed = flag.String("installed", "", "type the docs' commands with the programs in this `folder`, such as a release's")

// docPrograms returns the folder that holds the reader's gce and gce-launch.
func docPrograms(t *testing.T) string {
	t.Helper()
	if *installed != "" {
		return *installed
	}
	return filepath.Dir(gcetest.GceWithLauncher(t))
}

// A docShell is a reader's shell, in a folder with a copy of the examples and the docs.
// The addresses that a page names lead to the test's own servers.
type docShell struct {
	t         *testing.T
	stdin     io.Writer
	statuses  *os.File
	work      string            // the folder that it starts in
	outputs   string            // a folder
	addresses map[string]string // from a page's address to the real one
}

func newDocShell(t *testing.T, walk docWalk) *docShell {
	t.Helper()
	work, userHome := t.TempDir(), t.TempDir()
	sh := &docShell{t: t, work: work, outputs: t.TempDir(), addresses: map[string]string{}}
	for _, folder := range []string{"examples", "docs"} {
		require.NoError(t, os.CopyFS(filepath.Join(work, folder), os.DirFS(inRepository(folder))))
	}
	require.NoError(t, os.Mkdir(filepath.Join(work, "notes"), 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(userHome, ".gitconfig"), docGitSettings(t, walk.repositories), 0o644))
	clone, err := filepath.Abs(inRepository("."))
	require.NoError(t, err)
	env := []string{
		"HOME=" + userHome, "GCE_HOME=" + filepath.Join(userHome, "gce"), "WORK=" + work, "GIT_CONFIG_NOSYSTEM=1",
		"PATH=" + docPrograms(t) + ":" + searchPath(), "CLONE=" + clone,
	}
	settings, err := goSettings()
	require.NoError(t, err)
	for name, value := range settings {
		env = append(env, name+"="+value)
	}
	sh.start(work, env)
	if walk.registry {
		db := filepath.Join(t.TempDir(), "registry.db")
		sh.addresses["https://registry.example.com"] = gcetest.Serve(t, nil, "registry", "serve", "--addr", "127.0.0.1:0", "--db", db).URL
		sh.must("gce registry token add acme --db '" + db + "' > token.txt")
	}
	return sh
}

// docGitSettings sends all of example.com to a git server on loopback.
func docGitSettings(t *testing.T, repositories []string) []byte {
	t.Helper()
	server := gittest.New(t)
	settings := fmt.Appendf(nil, "[user]\nname = acme\nemail = acme@example.com\n[init]\ndefaultBranch = main\n"+
		"[url %q]\ninsteadOf = https://example.com/\ninsteadOf = https://example.com/acme/\n", server.URL+"/")
	for _, name := range repositories {
		settings = fmt.Appendf(settings, "[url %q]\npushInsteadOf = https://example.com/acme/%s\n", server.Repo(t, name).Bare, name)
	}
	return settings
}

func (sh *docShell) start(dir string, env []string) {
	t := sh.t
	bash := exec.Command(gcetest.Need(t, "bash"), "-o", "pipefail") // the test's context would kill it before its trap
	stdin, err := bash.StdinPipe()
	require.NoError(t, err)
	statuses, stdout, err := os.Pipe()
	require.NoError(t, err)
	defer stdout.Close()
	bash.Dir, bash.Env, bash.Stdout = dir, env, stdout
	require.NoError(t, bash.Start())
	sh.stdin, sh.statuses = stdin, statuses
	t.Cleanup(func() {
		defer statuses.Close()
		defer time.AfterFunc(docPatience, func() { _ = bash.Process.Kill() }).Stop() // Wait reports that
		stdin.Close()
		assert.NoError(t, bash.Wait())
	})
	sh.must(`trap 'gce pkg stop --all; kill $(jobs -p); wait' EXIT`)
}

func (sh *docShell) must(script string) {
	sh.t.Helper()
	output, ok := sh.run(script)
	require.True(sh.t, ok, "%s\n%s", script, output)
}

// run types a command, and returns its stdout and stderr together, and whether it succeeded.
func (sh *docShell) run(line string) (output string, ok bool) {
	sh.t.Helper()
	for shown, actual := range sh.addresses {
		line = strings.ReplaceAll(line, shown, actual)
	}
	var usual string // the address of the server that line starts
	switch line {
	case "gce serve &":
		usual, line = "http://127.0.0.1:7420", "gce serve --port 0 &"
	case "gce registry serve &":
		usual, line = "http://127.0.0.1:7421", "gce registry serve --addr 127.0.0.1:0 &"
	}
	if strings.Contains(line, "--addr 127.0.0.1:8443") {
		usual = "https://127.0.0.1:8443"
		line = strings.Replace(line, ":8443", ":0", 1)
	}
	require.NotRegexp(sh.t, `:(742[01]|8443)\b|registry\.example\.com`, line,
		"the command needs a server that the test has not started")

	file, err := os.CreateTemp(sh.outputs, "")
	require.NoError(sh.t, err)
	require.NoError(sh.t, file.Close())
	read := func() string {
		text, err := os.ReadFile(file.Name())
		assert.NoError(sh.t, err)
		return string(text)
	}
	_, err = fmt.Fprintf(sh.stdin, "{ %s\n} </dev/null >'%s' 2>&1; echo $?\n", line, file.Name())
	require.NoError(sh.t, err)
	require.NoError(sh.t, sh.statuses.SetReadDeadline(time.Now().Add(docPatience)))
	status, err := bufio.NewReader(sh.statuses).ReadString('\n')
	require.NoError(sh.t, err, "%s\n%s", line, read())

	if usual != "" {
		address := regexp.MustCompile(`https?://127\.0\.0\.1:\d+`)
		require.Eventually(sh.t, func() bool { return address.MatchString(read()) }, docPatience, 10*time.Millisecond, line)
		sh.addresses[usual] = address.FindString(read())
	}
	output = read()
	for shown, actual := range sh.addresses {
		output = strings.ReplaceAll(output, actual, shown)
	}
	return output, status == "0\n"
}
