// Package site is what the console and the registry's pages share: their colours
// and icon, and one way to send a browser a file.
package site

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"time"

	"github.com/gce-pkg/gce/server/internal/admission"
)

//go:embed shared
var shared embed.FS

// SendAsset answers with the named file of own's folder "assets", or else with
// a shared one. It reports false, and sends nothing, if there is neither.
func SendAsset(w http.ResponseWriter, r *http.Request, own fs.FS, name string) bool {
	content, err := fs.ReadFile(own, "assets/"+name)
	if err != nil {
		content, err = shared.ReadFile("shared/" + name)
	}
	contentType := assetType(name)
	if err != nil || contentType == "" {
		return false
	}
	send(w, r, contentType, content)
	return true
}

// SendPage answers with a page of HTML.
func SendPage(w http.ResponseWriter, r *http.Request, page []byte) {
	send(w, r, "text/html; charset=utf-8", page)
}

// send lets a browser keep content, but makes it ask each time whether that still
// holds: a yank must show at once, and the next server on a port may be another version.
func send(w http.ResponseWriter, r *http.Request, contentType string, content []byte) {
	admission.HoldReply(r.Context(), content)
	sum := sha256.Sum256(content)
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sum[:16]))
	w.Header().Set("Cache-Control", "no-cache")
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}

// assetType does not ask package mime, which heeds the machine's settings: some
// call a script plain text, and a browser then refuses the module.
func assetType(name string) string {
	switch path.Ext(name) {
	case ".js":
		return "text/javascript; charset=utf-8"
	case ".css":
		return "text/css; charset=utf-8"
	case ".svg":
		return "image/svg+xml"
	}
	return ""
}
