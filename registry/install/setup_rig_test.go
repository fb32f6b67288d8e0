//go:build unix

package install_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/permission"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

// accepting gives a request the consent to set-ups.
func accepting(r request) request {
	r.Accept = []install.ConsentKind{install.ConsentSetup}
	return r
}

// commitCommand commits a command of format 2, with more files than commit gives it.
func (w *world) commitCommand(pkg string, header fields, more map[string]string) {
	repo := w.repo(strings.Fields(pkg)[0])
	files := w.files(pkg, repo.URL, fields{"format": 2, "mode": "command"}, header)
	maps.Copy(files, more)
	repo.Commit(w.t, files)
}

// commitScripted commits a command whose set-up is a shell script.
func (w *world) commitScripted(pkg, script string) {
	w.commitCommand(pkg, fields{"setup": [][]string{{"sh", "setup.sh"}}}, map[string]string{"setup.sh": script})
}

// gce returns a command of the real binary on the world's home.
func (w *world) gce(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(w.t.Context(), gcetest.Gce(w.t), args...)
	cmd.Env = append(os.Environ(), "GCE_HOME="+w.inventory.Home())
	return cmd
}

// output runs a package with the real binary.
func (w *world) output(name string) string {
	w.t.Helper()
	out, err := w.gce("pkg", "run", name).CombinedOutput()
	require.NoError(w.t, err, "%s", out)
	return strings.TrimSpace(string(out))
}

// inBackground starts a request, and returns a function that waits for its error.
func (w *world) inBackground(ctx context.Context, r request) (wait func() error) {
	done := make(chan error, 1)
	go func() {
		_, err := install.Run(ctx, w.inventory, r, install.Unattended{})
		done <- err
	}()
	wait = sync.OnceValue(func() error { return <-done })
	w.t.Cleanup(func() { _ = wait() })
	return wait
}

// A gate holds up a set-up until the test opens it, and notes each process that has come to it.
type gate struct {
	t   *testing.T
	dir string
}

// newGate returns a gate that the set-up of the named package may use.
func (w *world) newGate(name string) gate {
	g := gate{t: w.t, dir: w.t.TempDir()}
	w.choose(name, registry.Choices{Grants: permission.Set{Write: []string{g.dir}}})
	return g
}

func (w *world) choose(name string, chosen registry.Choices) {
	require.NoError(w.t, w.inventory.ChangeChoices(w.t.Context(), name, func(registry.Choices) registry.Choices { return chosen }))
}

// script also ends once the test has deleted the gate, so that a failed test leaves no process.
func (g gate) script() string {
	return fmt.Sprintf("echo $$ >>'%[1]s/pids'\nwhile [ -d '%[1]s' ] && [ ! -e '%[1]s/open' ]; do sleep 0.05; done\n", g.dir)
}

func (g gate) open() { require.NoError(g.t, os.WriteFile(filepath.Join(g.dir, "open"), nil, 0o600)) }

func (g gate) arrivals() []string {
	pids, _ := os.ReadFile(filepath.Join(g.dir, "pids")) // it is missing until the first
	return strings.Fields(string(pids))
}

// await returns the process that waits at the gate.
func (g gate) await() (pid int) {
	eventually(g.t, func() bool { return len(g.arrivals()) > 0 })
	pid, err := strconv.Atoi(g.arrivals()[0])
	require.NoError(g.t, err)
	return pid
}

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, time.Minute, 10*time.Millisecond)
}

// hasEnded is also true of a process that nobody has waited for, as happens in a container without an init.
func hasEnded(pid int) bool {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return syscall.Kill(pid, 0) != nil || strings.Contains(string(status), "State:\tZ")
}

// A fileHost serves downloads, each a single file.
type fileHost struct {
	*httptest.Server
	contents sync.Map // by path
	requests atomic.Int64
	stalls   atomic.Bool // it sends half of a file, and then nothing
}

func newFileHost(t *testing.T) *fileHost {
	h := &fileHost{}
	h.Server = httptest.NewServer(h)
	t.Cleanup(h.Close)
	return h
}

func (h *fileHost) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h.requests.Add(1)
	stored, found := h.contents.Load(r.URL.Path)
	if !found {
		http.NotFound(w, r)
		return
	}
	content := stored.(string)
	w.Header().Set("Content-Length", strconv.Itoa(len(content)))
	if !h.stalls.Load() {
		_, _ = io.WriteString(w, content)
		return
	}
	_, _ = io.WriteString(w, content[:len(content)/2])
	_ = http.NewResponseController(w).Flush()
	<-r.Context().Done()
}

// program serves a script that prints text, and returns the downloads that put it at bin/tool.
func (h *fileHost) program(text string) []fields {
	content := "#!/bin/sh\necho " + text + "\n" + strings.Repeat("# padding\n", 50_000)
	sum := fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
	h.contents.Store("/"+sum+"/tool", content)
	return []fields{{"url": h.URL + "/" + sum + "/tool", "sha256": sum, "files": []fields{{"from": "tool", "to": "bin/"}}}}
}

func downloading(downloads []fields) fields {
	return fields{"cmd": "{BIN}", "cmd1": "bin/tool", "downloads": downloads}
}

// cachedDownloads lists the files in the cache of downloads, whole or not.
func (w *world) cachedDownloads() (names []string) {
	folders, err := w.inventory.Folders(w.t.Context())
	require.NoError(w.t, err)
	entries, _ := os.ReadDir(folders.Downloads()) // it is missing until the first download
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (w *world) setupLogs() []string {
	logs, err := filepath.Glob(filepath.Join(w.inventory.Home(), "setup-logs", "*"))
	require.NoError(w.t, err)
	return logs
}
