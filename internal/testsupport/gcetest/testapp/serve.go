package main

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

type app struct {
	routes *http.ServeMux
	hung   atomic.Bool
}

func newApp() *app {
	a := &app{routes: http.NewServeMux()}
	a.routes.HandleFunc("GET /heartbeat", heartbeat)
	a.routes.HandleFunc("POST /init", initialize)
	a.routes.HandleFunc("PUT /enabled", a.setEnabled)
	a.routes.HandleFunc("/echo", echo)
	a.routes.HandleFunc("/echo/", echo)
	a.routes.HandleFunc("/crash", func(http.ResponseWriter, *http.Request) { crash() })
	a.routes.HandleFunc("/hang", func(http.ResponseWriter, *http.Request) { a.hung.Store(true) })
	return a
}

func (a *app) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if a.hung.Load() || hasWord("hang") {
		<-r.Context().Done()
		return
	}
	if r.URL.Path != "/heartbeat" {
		if !isAuthenticated(r.Header) {
			record("refused %s %s", r.Method, r.RequestURI)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		record("%s %s", r.Method, r.RequestURI)
	}
	a.routes.ServeHTTP(w, r)
}

func isAuthenticated(header http.Header) bool {
	credentials, err := base64.StdEncoding.DecodeString(header.Get("Authorization-App-Api"))
	if err != nil {
		return false
	}
	_, secret, _ := strings.Cut(string(credentials), ":")
	isForThisApp := secret == os.Getenv("APP_SECRET") && header.Get("Ex-App-Id") == os.Getenv("APP_ID")
	hasVersions := header.Get("Ex-App-Version") != "" && header.Get("Aa-Version") != ""
	return isForThisApp && hasVersions
}

func reply(w http.ResponseWriter, body map[string]any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // the caller may have gone
}

func heartbeat(w http.ResponseWriter, _ *http.Request) {
	if hasWord("never-healthy") {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	reply(w, map[string]any{"status": "ok"})
}

func initialize(w http.ResponseWriter, _ *http.Request) {
	if value, found := lookupWord("no-init"); found {
		status, _ := strconv.Atoi(value) // none means the default
		w.WriteHeader(cmp.Or(status, http.StatusNotFound))
		return
	}
	if hasWord("early") {
		reportProgress(100, "")
	} else {
		go runInitialization()
	}
	reply(w, map[string]any{})
}

func runInitialization() {
	reportProgress(40, "")
	for hasWord("stall") {
		time.Sleep(10 * time.Millisecond)
	}
	if hasWord("fail-init") {
		reportProgress(67, "the model cannot be loaded")
	} else {
		reportProgress(100, "")
	}
}

func (a *app) setEnabled(w http.ResponseWriter, r *http.Request) {
	enabling := r.URL.Query().Get("enabled") == "1"
	if enabling && hasWord("refuse") {
		reply(w, map[string]any{"error": "no licence"})
		return
	}
	if enabling {
		a.onEnabled()
	}
	reply(w, map[string]any{"error": ""})
}

func (a *app) onEnabled() {
	if after, set := durationWord("crash-after"); set {
		time.AfterFunc(after, crash)
	}
	if after, set := durationWord("hang-after"); set {
		time.AfterFunc(after, func() { a.hung.Store(true) })
	}
	if hasWord("log") {
		callService()
	}
}

// echo takes the reply's status from the query's "status", and more headers from each "header", as in "Name: value".
func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // what has arrived
	w.Header().Set("Content-Type", "application/json")
	for _, header := range r.URL.Query()["header"] {
		name, value, _ := strings.Cut(header, ":")
		w.Header().Set(name, strings.TrimSpace(value))
	}
	if status, err := strconv.Atoi(r.URL.Query().Get("status")); err == nil {
		w.WriteHeader(status)
	}
	env := map[string]string{}
	for _, variable := range os.Environ() {
		name, value, _ := strings.Cut(variable, "=")
		env[name] = value
	}
	reply(w, map[string]any{
		"method":  r.Method,
		"uri":     r.RequestURI,
		"host":    r.Host,
		"headers": r.Header,
		"body":    string(body),
		"pid":     os.Getpid(),
		"args":    os.Args[1:],
		"env":     env,
	})
}
