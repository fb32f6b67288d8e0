package server_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

// stall sends text on each of count connections, which then neither send nor read until the test ends.
func stall(t *testing.T, url string, count int, text string) {
	data := []byte(text)
	var senders sync.WaitGroup
	for range count {
		conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		require.NoError(t, conn.SetWriteDeadline(time.Now().Add(time.Second)))
		senders.Go(func() { _, _ = conn.Write(data) }) // the server need not take it all
	}
	senders.Wait()
}

func megabyteRequest(route, body string) string {
	return fmt.Sprintf("%s HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: %d\r\n\r\n%s", route, units.MiB, body)
}

func sendText(t *testing.T, method, url, bearer, body string) (reply string) {
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := (&http.Client{Timeout: servertest.Timeout}).Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return string(text)
}

func assertPeakMemoryIsBounded(t *testing.T, pid int) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	require.NoError(t, err)
	kilobytes, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	require.NoError(t, err)
	assert.Less(t, kilobytes, 100_000)
}

func TestAnonymousCallersCannotFillTheService(t *testing.T) {
	var manyHeaders strings.Builder
	for i := range 4000 {
		fmt.Fprintf(&manyHeaders, "%x:\r\n", i)
	}
	for name, text := range map[string]string{
		"stalled bodies":  megabyteRequest("POST /jrpc", strings.Repeat(" ", units.MiB-1)),
		"stalled headers": "GET / HTTP/1.1\r\n" + manyHeaders.String(),
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			_, key, err := keys.Add(home.Dir(dir), "editor", keys.Read)
			require.NoError(t, err)
			service := gcetest.Serve(t, []string{"GCE_HOME=" + dir}, "serve", "--port", "0")
			stall(t, service.URL, 300, text)

			padding := strings.Repeat("x", units.MiB-units.KiB)
			for _, params := range []string{`{"k":%[1]q,"a":%[2]q}`, `{"a":%[2]q,"k":%[1]q}`} {
				call := `{"jsonrpc":"2.0","id":1,"method":"test","params":` + fmt.Sprintf(params, key, padding) + `}`
				assert.Contains(t, sendText(t, http.MethodPost, service.URL+"/jrpc", "", call), `"ok":true`)
			}
			assertPeakMemoryIsBounded(t, service.PID())
		})
	}
}

func TestAnonymousCallersCannotFillTheRegistry(t *testing.T) {
	db := filepath.Join(t.TempDir(), "registry.db")
	store, err := global.Open(t.Context(), db)
	require.NoError(t, err)
	token, err := store.AddToken(t.Context(), "acme")
	require.NoError(t, err)
	require.NoError(t, store.Close())
	process := gcetest.Serve(t, []string{"GCE_DB=" + db}, "registry", "serve", "--addr", "127.0.0.1:0")

	stall(t, process.URL, 300, megabyteRequest("PUT /v1/packages/words/1.0.0", strings.Repeat(" ", units.MiB-1)))
	stall(t, process.URL, 5000, "GET / HT")
	reply := sendText(t, http.MethodPut, process.URL+"/v1/packages/words/1.0.0/yank", token, "")
	assert.Contains(t, reply, "package-not-found")
	assertPeakMemoryIsBounded(t, process.PID())
}
