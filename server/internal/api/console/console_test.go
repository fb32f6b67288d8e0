package console_test

import (
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/browsertest"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

func TestFiles(t *testing.T) {
	t.Parallel()
	s := servertest.Start(t, server.Options{})
	get := func(path, etag string) (int, http.Header) {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+path, nil)
		require.NoError(t, err)
		request.Header.Set("If-None-Match", etag)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		return response.StatusCode, response.Header
	}

	etag := ""
	for path, kind := range map[string]string{"/": "text/html", "/console/views/run.js": "text/javascript", "/console/base.css": "text/css", "/console/icon.svg": "image/svg+xml"} {
		status, header := get(path, etag) // another file's
		assert.Equal(t, http.StatusOK, status, path)
		assert.Contains(t, header.Get("Content-Type"), kind)
		assert.Contains(t, header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
		assert.NotContains(t, header.Get("Content-Security-Policy"), "unsafe")
		etag = header.Get("ETag")
		status, _ = get(path, etag)
		assert.Equal(t, http.StatusNotModified, status, path)
	}
	for _, path := range []string{"/console/", "/console/views", "/console/index.html", "/console/%2e%2e/console.go", "/main.js"} {
		status, _ := get(path, "")
		assert.Equal(t, http.StatusNotFound, status, path)
	}
}

// TestInChromium gives each story a service and a tab of its own, in one browser.
func TestInChromium(t *testing.T) {
	t.Parallel()
	chromium := browsertest.Start(t)
	for name, story := range map[string]func(*visit){
		"NewHome":        newHome,
		"Install":        installWithVariant,
		"UpdateRemove":   updateAndRemove,
		"Consent":        consentToSetup,
		"Permissions":    permissions,
		"Responses":      eachKindOfResponse,
		"Ordinary":       ordinaryProgram,
		"Input":          inputForm,
		"NewCommands":    planWithNewCommands,
		"Processes":      waitingAndOpenProcesses,
		"Apps":           apps,
		"CommandLine":    commandLineChanges,
		"Restart":        restart,
		"Offline":        requestsWhileOffline,
		"ReadKey":        readKey,
		"Supervisor":     supervisor,
		"Keyboard":       keyboardAlone,
		"Arguments":      arguments,
		"HostileTexts":   hostileTexts,
		"HostileColours": hostileColours,
		"HostilePages":   hostilePages,
		"Readme":         readmeBeforeAndAfterInstalling,
		"TokenEnds":      tokenEndsUnseen,
		"Crowd":          crowd,
	} {
		t.Run(name, func(t *testing.T) {
			v := newVisit(t, chromium)
			defer v.Do(chromedp.Navigate("about:blank")) // or the console would miss the service as that stops
			story(v)
		})
	}
}
