package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/runner"
)

const guardPatience, guardPoll = time.Minute, 20 * time.Millisecond

// guardRig is a home with the package "puppet", and its latest service.
type guardRig struct {
	t        *testing.T
	dir      string
	url, key string
	service  *exec.Cmd
	stdout   io.Reader
}

func newGuardRig(t *testing.T, env ...string) *guardRig {
	t.Helper()
	r := &guardRig{t: t, dir: t.TempDir()}
	r.gce("pkg", "add", gcetest.Package(t, r.file("puppet"), "puppet", nil))
	t.Cleanup(func() { r.gce("pkg", "stop", "--all") })
	r.serve(env...)
	return r
}

func (r *guardRig) file(name string) string { return filepath.Join(r.dir, name) }

func (r *guardRig) command(args ...string) *exec.Cmd {
	cmd := exec.Command(gcetest.Gce(r.t), args...) // it also runs once the test's context is done
	cmd.Dir, cmd.Env = r.dir, append(os.Environ(), "GCE_HOME="+r.file("home"), "GCE_DB=")
	return cmd
}

func (r *guardRig) gce(args ...string) string {
	r.t.Helper()
	var stderr strings.Builder
	cmd := r.command(args...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	require.NoError(r.t, err, stderr.String())
	return string(output)
}

// serve starts a service in a process group of its own, as a shell does.
func (r *guardRig) serve(env ...string) {
	r.t.Helper()
	log, err := os.Create(r.file("service.log"))
	require.NoError(r.t, err)
	defer log.Close()
	cmd := r.command("serve", "--port", "0", "--json")
	cmd.Env, cmd.Stderr, cmd.SysProcAttr = append(cmd.Env, env...), log, &syscall.SysProcAttr{Setpgid: true}
	r.stdout, err = cmd.StdoutPipe()
	require.NoError(r.t, err)
	require.NoError(r.t, cmd.Start())
	r.t.Cleanup(func() { _, _ = cmd.Process.Signal(syscall.SIGTERM), cmd.Wait() }) // it may have ended already
	defer time.AfterFunc(guardPatience, func() { _ = cmd.Process.Kill() }).Stop()
	line, err := bufio.NewReader(r.stdout).ReadBytes('\n')
	require.NoError(r.t, err, r.read("service.log"))
	var ready struct{ URL, Key string }
	require.NoError(r.t, json.Unmarshal(line, &ready))
	r.service, r.url, r.key = cmd, ready.URL, ready.Key
}

func (r *guardRig) read(name string) string {
	text, _ := os.ReadFile(r.file(name))
	return string(text)
}

// run has the service run the puppet, and waits for the answer if there will be one.
func (r *guardRig) run(oid string, wait bool, steps ...string) (result runner.Result) {
	r.t.Helper()
	body, err := json.Marshal(map[string]any{"package": "puppet", "oid": oid, "args": steps, "wait": wait})
	require.NoError(r.t, err)
	request, err := http.NewRequestWithContext(r.t.Context(), http.MethodPost, r.url+"/epkg/request", bytes.NewReader(body))
	require.NoError(r.t, err)
	request.Header.Set("Authorization", "Bearer "+r.key)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	require.NoError(r.t, err)
	defer response.Body.Close()
	require.Less(r.t, response.StatusCode, 300)
	require.NoError(r.t, json.NewDecoder(response.Body).Decode(&result))
	return result
}

// pid waits for the PID that a puppet writes to the named file.
func (r *guardRig) pid(name string) (pid int) {
	r.t.Helper()
	require.Eventually(r.t, func() bool { pid, _ = strconv.Atoi(r.read(name)); return pid != 0 }, guardPatience, guardPoll)
	return pid
}

// guardian waits for the service to have a guardian that is on guard.
func (r *guardRig) guardian() (pid int) {
	r.t.Helper()
	require.Eventually(r.t, func() bool {
		lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", r.service.Process.Pid))
		for _, list := range lists {
			children, _ := os.ReadFile(list)
			for child := range strings.FieldsSeq(string(children)) {
				pid, _ = strconv.Atoi(child)
				if strings.HasSuffix(procFile(pid, "cmdline"), "\x00guardian\x00") && ignoresSIGTERM(pid) {
					return true
				}
			}
		}
		return false
	}, guardPatience, guardPoll)
	return pid
}

func (r *guardRig) awaitEnd(pid int) {
	r.t.Helper()
	require.Eventually(r.t, func() bool { return !stillRuns(pid) }, guardPatience, guardPoll, "process %d goes on", pid)
}

func procFile(pid int, name string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, name))
	return string(text)
}

func stillRuns(pid int) bool { return procFile(pid, "cmdline") != "" }

func ignoresSIGTERM(pid int) bool {
	_, rest, _ := strings.Cut(procFile(pid, "status"), "SigIgn:")
	var mask uint64
	_, err := fmt.Sscanf(rest, "%x", &mask)
	return err == nil && mask&(1<<(syscall.SIGTERM-1)) != 0
}

// openFiles returns what each descriptor of a process leads to.
func openFiles(pid int) (files []string) {
	links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, link := range links {
		file, _ := os.Readlink(link)
		files = append(files, file)
	}
	return files
}
