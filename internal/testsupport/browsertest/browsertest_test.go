package browsertest

import (
	"fmt"
	"image/png"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// recorder keeps the errors of a test that is meant to fail.
type recorder struct {
	testing.TB
	errors []string
}

func (r *recorder) Errorf(format string, args ...any) {
	r.errors = append(r.errors, fmt.Sprintf(format, args...))
}

func serve(t *testing.T, status int, body string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/" {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Security-Policy", "style-src 'none'")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, `<!doctype html><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">`+body)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestEveryKindOfErrorFailsTheTest(t *testing.T) {
	url := serve(t, http.StatusOK, `<style>p {}</style><img src="/gone.png"><img src="/allowed.png"><canvas width="900"></canvas>
		<script>console.log("harmless"); console.error("logged"); throw new Error("thrown")</script>`)
	var r recorder
	started := false
	t.Run("faulty page", func(t *testing.T) {
		r.TB = t
		b := Start(&r)
		started = true
		b.ExpectFailedRequest(url + "/allowed.png")
		b.Open(url)
		t.Setenv("GCE_SCREENSHOTS", "")
		b.CheckScreens("faulty")
	})
	if !started {
		t.Skip("there is no browser")
	}
	all := strings.Join(r.errors, "\n")
	for _, want := range []string{"Content Security Policy", "/gone.png", "logged", "thrown", "too wide for the screen phone"} {
		assert.Contains(t, all, want)
	}
	for _, unwanted := range []string{"harmless", "/allowed.png", "screen desktop"} {
		assert.NotContains(t, all, unwanted)
	}
}

func TestStatusScreenAndScripts(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GCE_SCREENSHOTS", dir)
	url := serve(t, http.StatusNotFound, `<p>served</p><script>document.querySelector("p").textContent = "scripted"</script>`)
	b := Start(t)
	assert.Equal(t, http.StatusNotFound, b.Open(url))
	assert.Equal(t, "scripted", b.Text("p"))

	b.SetScreen(PhoneDark)
	assert.True(t, Eval[bool](b, `matchMedia("(prefers-color-scheme: dark)").matches`))
	b.Screenshot("page")
	file, err := os.Open(filepath.Join(dir, "page.png"))
	require.NoError(t, err)
	defer file.Close()
	image, err := png.DecodeConfig(file)
	require.NoError(t, err)
	assert.EqualValues(t, PhoneDark.Width, image.Width)

	b.DisableScripts()
	b.Open(url)
	assert.Equal(t, "served", b.Text("p"))
}
