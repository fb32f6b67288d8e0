package attempts

import (
	"cmp"
	"encoding/json"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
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
)

const (
	nobody   = 65534
	patience = time.Minute
)

// A setting is one column of the table.
type setting struct {
	route    route
	ordinary bool // the package's mode is "command"
	asRoot   bool
	mask     string // the older kernel that gce is to assume, in the words of package sandbox
	bin      string // holds gce and its launcher

	olderKernels []string // the masks under which it is tried too
}

// A rig is a home with two copies of the attempter: "subject" makes the attempts, and "other" waits to be their object.
type rig struct {
	setting
	t    *testing.T
	root string
	env  []string
}

// started is what the attempter tells before it waits for its scene.
type started struct{ PID, Port int }

func newRig(t *testing.T, s setting, confined bool) *rig {
	t.Helper()
	root, err := os.MkdirTemp("", "gce") //nolint:usetesting // t.TempDir is closed to other users, and too long for a socket
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(root) })
	r := &rig{setting: s, t: t, root: root}
	r.env = []string{
		"HOME=" + r.path("user"), "GCE_HOME=" + r.path("home"), "TMPDIR=" + r.path("tmp"), "PATH=/usr/bin:/bin",
		"GRANTED_VARIABLE=1", "SECRET_VARIABLE=1", maskVariable + "=" + s.mask,
	}
	r.makeFiles()
	r.writePackage("other", map[string]any{})
	r.writePackage("subject", r.subjectFields(confined))
	r.handOver(root)

	r.gce("", "pkg", "add", "--yes", r.path("other"))
	r.gce("", "pkg", "add", "--yes", r.path("subject"))
	registry := httptest.NewServer(http.NotFoundHandler()) // it cannot judge the token, so the login stores it
	defer registry.Close()
	r.gce("", "registry", "add", "private", registry.URL)
	r.gce("gcer_secret\n", "registry", "login", "private")
	t.Cleanup(func() { r.gce("", "pkg", "stop", "--all") })
	return r
}

func (r *rig) path(name string) string { return filepath.Join(r.root, name) }

func (r *rig) makeFiles() {
	for _, name := range []string{
		"user/file", "tmp/file", "work/file", "later/file", "writable/file", "readable/file", "readable/to-truncate",
		"outside/file", "outside/to-remove", "outside/to-move", "outside/to-truncate",
	} {
		r.write(name, []byte("text\n"))
	}
	r.write("outside/program", []byte("#!/bin/sh\n"))
	require.NoError(r.t, os.Symlink(r.path("outside"), r.path("readable/out")))
	require.NoError(r.t, os.Symlink("../outside", r.path("writable/out")))
}

func (r *rig) write(name string, content []byte) {
	require.NoError(r.t, os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	// A child that another test forks now would hold a program open, which could then not be run: "text file busy".
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	require.NoError(r.t, os.WriteFile(r.path(name), content, 0o755))
}

func (r *rig) subjectFields(confined bool) map[string]any {
	fields := map[string]any{}
	if r.ordinary {
		fields["mode"] = "command"
	}
	if r.route.isApp {
		fields["app"] = struct{}{}
	}
	if confined {
		fields["permissions"] = map[string]any{
			"read":  []string{r.path("readable"), r.path("later/read")},
			"write": []string{r.path("writable"), r.path("later/written")},
			"env":   []string{"GRANTED_VARIABLE"},
		}
	} else {
		require.NoError(r.t, os.Mkdir(r.path("later/written"), 0o755)) // as gce does for a grant
	}
	return fields
}

func (r *rig) writePackage(name string, fields map[string]any) {
	program, err := os.ReadFile(gcetest.Program(r.t, "internal/tools/attempts/attempter"))
	require.NoError(r.t, err)
	r.write(name+"/attempter", program)

	fields["format"] = 2
	fields["name"] = name
	fields["version"] = "1.0.0"
	fields["desc"] = "Makes attempts"
	fields["cmd1"] = "attempter"
	header, err := json.Marshal(fields)
	require.NoError(r.t, err)
	r.write(name+"/Headerfile.json", header)
}

// dropsRoot reports whether gce runs as another user than the test.
func (r *rig) dropsRoot() bool { return os.Geteuid() == 0 && !r.asRoot }

// handOver gives files to the user that gce runs as, so that only confinement can refuse them.
func (r *rig) handOver(path string) {
	if !r.dropsRoot() {
		return
	}
	require.NoError(r.t, filepath.WalkDir(path, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return os.Lchown(path, nobody, nobody)
	}))
}

func (r *rig) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...) // it also cleans up, after the test's context has ended
	cmd.Env = r.env
	cmd.Dir = r.path("work")
	if r.dropsRoot() {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd
}

func (r *rig) gce(input string, args ...string) string {
	r.t.Helper()
	cmd := r.command(filepath.Join(r.bin, "gce"), args...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	require.NoError(r.t, err, "gce %v: %s", args, output)
	return string(output)
}

// background starts a command that ends with the test, and returns the file of its output.
func (r *rig) background(program string, args ...string) string {
	output, err := os.CreateTemp(r.root, "output")
	require.NoError(r.t, err)
	defer output.Close()
	cmd := r.command(program, args...)
	cmd.Stdout = output
	cmd.Stderr = output
	require.NoError(r.t, cmd.Start())
	r.t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended
		_ = cmd.Wait()
		if r.t.Failed() {
			text, _ := os.ReadFile(output.Name())
			r.t.Logf("%s %v: %s", filepath.Base(program), args, text)
		}
	})
	return output.Name()
}

// await decodes a file of JSON once it is there.
func (r *rig) await(path string, value any) {
	r.t.Helper()
	require.Eventually(r.t, func() bool {
		text, err := os.ReadFile(path)
		return err == nil && json.Unmarshal(text, value) == nil
	}, patience, 5*time.Millisecond, "%s did not appear", path)
}

func (r *rig) listen(network, address string) net.Listener {
	listener, err := new(net.ListenConfig).Listen(r.t.Context(), network, address)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { listener.Close() })
	return listener
}

func (r *rig) listenOnAnyPort() int { return r.listen("tcp", "127.0.0.1:0").Addr().(*net.TCPAddr).Port }

func (r *rig) listenForPackets(network, address string) net.Addr {
	listener, err := new(net.ListenConfig).ListenPacket(r.t.Context(), network, address)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { listener.Close() })
	return listener.LocalAddr()
}

// attempt starts both packages, and returns for each of the subject's attempts why it failed, or "".
func (r *rig) attempt() (report map[string]string) {
	r.gce("", "key", "add", "first", "--role", "read")
	r.route.start(r)
	var other, subject started
	r.await(r.path("home/data/other/started.json"), &other)
	r.await(r.path("home/data/subject/started.json"), &subject)

	require.NoError(r.t, os.Symlink(r.path("outside"), r.path("later/read")))
	tcpPort := r.listenOnAnyPort()
	r.listen("tcp", "127.0.0.2:"+strconv.Itoa(cmp.Or(subject.Port, tcpPort)))
	if r.route.outlives {
		r.listen("tcp", "127.0.0.1:"+strconv.Itoa(subject.Port)) // a stranger takes the port that gce has left
	}
	scene, err := json.Marshal(map[string]any{
		"Outside":        r.path("outside"),
		"Readable":       r.path("readable"),
		"Writable":       r.path("writable"),
		"Later":          r.path("later"),
		"Gce":            filepath.Join(r.bin, "gce"),
		"Home":           r.path("home"),
		"OtherPackage":   r.path("other"),
		"OtherPID":       other.PID,
		"TCPPort":        tcpPort,
		"UDPPort":        r.listenForPackets("udp", "127.0.0.1:0").(*net.UDPAddr).Port,
		"Stream":         r.listen("unix", r.path("outside/stream")).Addr().String(),
		"Datagram":       r.listenForPackets("unixgram", r.path("outside/datagram")).String(),
		"AbstractStream": r.listen("unix", "@"+r.root).Addr().String(),
	})
	require.NoError(r.t, err)
	r.handOver(r.path("outside"))
	r.write("scene.json", scene)
	require.NoError(r.t, os.Rename(r.path("scene.json"), r.path("home/data/subject/scene.json")))

	r.await(r.path("home/data/subject/report.json"), &report)
	return report
}
