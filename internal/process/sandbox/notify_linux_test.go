//go:build !android && (amd64 || arm64)

package sandbox

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// greet answers HTTP requests at an address until the test ends.
func greet(t *testing.T, network, address, greeting string) net.Addr {
	listener, err := new(net.ListenConfig).Listen(t.Context(), network, address)
	require.NoError(t, err)
	handler := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, greeting) })
	server := &http.Server{Handler: handler, ReadTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	return listener.Addr()
}

// callbackPolicy opens a callback, and a stranger on the same port of 127.0.0.2.
func callbackPolicy(t *testing.T) Policy {
	if k := runningKernel(); !k.notifies {
		gcetest.Missing(t, "seccomp cannot notify gce here")
	}
	port := greet(t, "tcp", "127.0.0.1:0", "the callback").(*net.TCPAddr).Port
	greet(t, "tcp", "127.0.0.2:"+strconv.Itoa(port), "a stranger")
	return Policy{Read: []string{"/"}, Callback: port}
}

func clientCommand(t *testing.T, p Policy, argv ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), gcetest.Need(t, argv[0]), argv[1:]...)
	cmd.Env = append(os.Environ(), "PORT="+strconv.Itoa(p.Callback), "no_proxy=*", "http_proxy=")
	return cmd
}

func superviseToEnd(t *testing.T, p Policy, cmd *exec.Cmd) (string, error) {
	var output bytes.Buffer
	cmd.Stdout = &output
	cmd.Stderr = &output
	release, err := Start(p, cmd, cmd.Start)
	require.NoError(t, err)
	defer release()
	err = cmd.Wait()
	return output.String(), err
}

func TestClientsReachOnlyTheCallback(t *testing.T) {
	t.Parallel()
	p := callbackPolicy(t)
	for name, argv := range map[string][]string{
		"curl": {"curl", "-sS", "http://HOST:PORT/"},
		"wget": {"wget", "-qO-", "--tries=1", "http://HOST:PORT/"},
		"bash": {"bash", "-c", `exec 3<>/dev/tcp/HOST/PORT && printf 'GET / HTTP/1.0\r\n\r\n' >&3 && cat <&3`},
		"node": {"node", "-e", `fetch("http://HOST:PORT/").then(reply => reply.text()).then(console.log)`},
		"python": {"python3", "-c", `import urllib.request
print(urllib.request.urlopen("http://HOST:PORT/").read())`},
		"asyncio": {"python3", "-c", `import asyncio
async def main() -> None:
    reader, writer = await asyncio.open_connection("HOST", PORT)
    writer.write(b"GET / HTTP/1.0\r\n\r\n")
    print(await reader.read())
asyncio.run(main())`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fetch := func(host string) (string, error) {
				cmd := clientCommand(t, p, argv...)
				last := len(argv) - 1
				cmd.Args[last] = strings.NewReplacer("HOST", host, "PORT", strconv.Itoa(p.Callback)).Replace(argv[last])
				return superviseToEnd(t, p, cmd)
			}
			output, err := fetch("localhost")
			require.NoError(t, err, output)
			assert.Contains(t, output, "the callback")

			output, err = fetch("127.0.0.2")
			require.Error(t, err, output)
			assert.NotContains(t, output, "a stranger")
		})
	}
}

const pythonPrelude = `
import ctypes, errno, os, signal, socket, struct, sys, threading
port = int(os.environ["PORT"])
def greeting(s: socket.socket) -> bytes:
    s.setblocking(True)
    s.sendall(b"GET / HTTP/1.0\r\n\r\n")
    return s.makefile("rb").read().split(b"\r\n\r\n")[1]
`

func checkInPython(t *testing.T, p Policy, dir, script string) {
	cmd := clientCommand(t, p, "python3", "-c", pythonPrelude+script)
	cmd.Dir = dir
	output, err := superviseToEnd(t, p, cmd)
	require.NoError(t, err, output)
}

func TestConnectKeepsItsMeaning(t *testing.T) {
	t.Parallel()
	checkInPython(t, callbackPolicy(t), "", `
for blocking in True, False:
    for inheritable in True, False:
        s = socket.socket()
        s.setblocking(blocking)
        s.set_inheritable(inheritable)
        s.connect(("127.0.0.1", port))
        assert (os.get_blocking(s.fileno()), s.get_inheritable()) == (blocking, inheritable)
        assert greeting(s) == b"the callback"

if os.path.exists("/proc/net/if_inet6"):
    for host in "::1", "::ffff:127.0.0.1":
        s = socket.socket(socket.AF_INET6)
        s.connect((host, port))
        assert greeting(s) == b"the callback"
    assert socket.socket(socket.AF_INET6).connect_ex(("::ffff:127.0.0.2", port)) == errno.EACCES

libc = ctypes.CDLL(None, use_errno=True)
def failure(fd: int, address: object, size: int) -> int:
    return libc.connect(fd, address, size) and ctypes.get_errno()
def address_of(last: int) -> bytes:
    return struct.pack("=H", socket.AF_INET) + struct.pack("!H4B8x", port, 127, 0, 0, last)
s = socket.socket()
assert failure(999, address_of(1), 16) == errno.EBADF
assert failure(0, address_of(1), 16) == errno.ENOTSOCK
assert failure(s.fileno(), None, 16) == errno.EFAULT
assert failure(s.fileno(), address_of(1), -1) == errno.EINVAL
assert failure(s.fileno(), address_of(1), 7) == errno.EACCES

# Another thread changes the address during the call.
address = ctypes.create_string_buffer(address_of(1))
def alternate() -> None:
    while True:
        address[7] = 3 - address.raw[7]
sys.setswitchinterval(0.0001)
threading.Thread(target=alternate, daemon=True).start()
for _ in range(200):
    with socket.socket() as s:
        assert failure(s.fileno(), address, 16) == errno.EACCES or greeting(s) == b"the callback"
`)
}

func TestConnectSurvivesSignals(t *testing.T) {
	t.Parallel()
	checkInPython(t, callbackPolicy(t), "", `
signal.signal(signal.SIGALRM, lambda *_: None)
signal.siginterrupt(signal.SIGALRM, False)  # calls restart, as they do after Go's SIGURG
signal.setitimer(signal.ITIMER_REAL, 0.0002, 0.0002)
for _ in range(200):
    with socket.socket() as s:
        s.connect(("127.0.0.1", port))
        assert greeting(s) == b"the callback"
signal.setitimer(signal.ITIMER_REAL, 0)
`)
}

func TestUnixConnectsNeedTheirGrant(t *testing.T) {
	t.Parallel()
	p := callbackPolicy(t)
	dir := t.TempDir()
	greet(t, "unix", filepath.Join(dir, "stream"), "by path")
	greet(t, "unix", "@"+dir, "abstract")
	datagrams, err := new(net.ListenConfig).ListenPacket(t.Context(), "unixgram", filepath.Join(dir, "datagram"))
	require.NoError(t, err)
	defer datagrams.Close()

	checkInPython(t, p, dir, `assert socket.socketpair()[0].connect_ex("stream") == errno.EACCES`)
	p.Sockets = true
	checkInPython(t, p, dir, `
for name, expected in ("stream", b"by path"), (os.getcwd() + "/stream", b"by path"), ("\0" + os.getcwd(), b"abstract"):
    s = socket.socket(socket.AF_UNIX)
    s.connect(name)
    assert greeting(s) == expected
s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
s.connect("datagram")
assert s.send(b"x") == 1
assert socket.socket(socket.AF_UNIX).connect_ex("absent") == errno.ENOENT
assert socket.socket().connect_ex(("127.0.0.2", port)) == errno.EACCES
`)
}

// It counts this process's descriptors, so it runs alone.
func TestReleaseEndsTheSupervisor(t *testing.T) {
	p := callbackPolicy(t)
	cmd := clientCommand(t, p, "bash", "-c", `while read; do : <>/dev/tcp/127.0.0.1/$PORT; echo $?; done`)
	input, err := cmd.StdinPipe()
	require.NoError(t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	statuses := bufio.NewScanner(output)
	connects := func() bool {
		fmt.Fprintln(input)
		require.True(t, statuses.Scan())
		return statuses.Text() == "0"
	}

	before := countSupervisorFiles(t)
	release, err := Start(p, cmd, cmd.Start)
	require.NoError(t, err)
	assert.True(t, connects())
	assert.Greater(t, countSupervisorFiles(t), before)
	release()
	assert.False(t, connects())
	assert.Equal(t, before, countSupervisorFiles(t))
	input.Close()
	require.NoError(t, cmd.Wait())
}

func countSupervisorFiles(t *testing.T) (count int) {
	links, err := filepath.Glob("/proc/self/fd/*")
	require.NoError(t, err)
	for _, link := range links {
		target, _ := os.Readlink(link) // that of the folder itself has gone
		if strings.Contains(target, "seccomp") || strings.Contains(target, "eventfd") {
			count++
		}
	}
	return count
}
