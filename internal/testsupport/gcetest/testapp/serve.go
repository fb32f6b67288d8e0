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
	if a.hung.Load() || told("hang") {
		<-r.Context().Done()
		return
	}
	if r.URL.Path != "/heartbeat" {
		if !authentic(r.Header) {
			record("refused %s %s", r.Method, r.RequestURI)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		record("%s %s", r.Method, r.RequestURI)
	}
	a.routes.ServeHTTP(w, r)
}

func authentic(header http.Header) bool {
	credentials, err := base64.StdEncoding.DecodeString(header.Get("Authorization-App-Api"))
	_, secret, _ := strings.Cut(string(credentials), ":")
	return err == nil && secret == os.Getenv("APP_SECRET") && header.Get("Ex-App-Id") == os.Getenv("APP_ID") &&
		header.Get("Ex-App-Version") != "" && header.Get("Aa-Version") != ""
}

func reply(w http.ResponseWriter, body map[string]any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // the caller may have gone
}

func heartbeat(w http.ResponseWriter, _ *http.Request) {
	if told("never-healthy") {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	reply(w, map[string]any{"status": "ok"})
}

func initialize(w http.ResponseWriter, _ *http.Request) {
	if value, found := word("no-init"); found {
		status, _ := strconv.Atoi(value) // none means the default
		w.WriteHeader(cmp.Or(status, http.StatusNotFound))
		return
	}
	if told("early") {
		report(100, "")
	} else {
		go makeProgress()
	}
	reply(w, map[string]any{})
}

func makeProgress() {
	report(40, "")
	for told("stall") {
		time.Sleep(10 * time.Millisecond)
	}
	if told("fail-init") {
		report(67, "the model cannot be loaded")
	} else {
		report(100, "")
	}
}

func (a *app) setEnabled(w http.ResponseWriter, r *http.Request) {
	refusal := ""
	switch {
	case r.URL.Query().Get("enabled") != "1":
	case told("refuse"):
		refusal = "no licence"
	default:
		if after, set := duration("crash-after"); set {
			time.AfterFunc(after, crash)
		}
		if after, set := duration("hang-after"); set {
			time.AfterFunc(after, func() { a.hung.Store(true) })
		}
		if told("log") {
			greet()
		}
	}
	reply(w, map[string]any{"error": refusal})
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
		"method": r.Method, "uri": r.RequestURI, "host": r.Host, "headers": r.Header, "body": string(body),
		"pid": os.Getpid(), "args": os.Args[1:], "env": env,
	})
}
