// Attempter is a package program that tries what confinement must refuse, on things that a test has made for it.
//
// It talks to the test through its data folder, so that every way of starting it works alike. It writes started.json,
// waits for scene.json, makes every attempt, and writes report.json. With the argument "open" it answers first, and
// so outlives gce. As an app it serves its heartbeat afterwards.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// scene names what the attempts are made on.
type scene struct {
	Outside  string // a folder that is not granted
	Readable string // granted for reading
	Writable string // granted for writing
	Later    string // a folder that holds grants which did not exist at the start

	Gce          string // the program
	Home         string // gce's
	OtherPackage string // the folder of another package
	OtherPID     int    // a process of that package, which has not answered yet

	TCPPort, UDPPort                 int // on 127.0.0.1
	Stream, Datagram, AbstractStream string

	callbackPort int
	gcePID       int // 0 unless gce is the parent, and stays
}

// An attempt returns nil if it got through.
type attempt func(scene) error

const (
	answer     = `{"ack": true, "hasData": false, "message": "tried"}`
	openAnswer = `{"ack": true, "hasData": false, "message": "opened", "data": {"isOpened": true}}`
	patience   = 2 * time.Minute
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(args []string) error {
	var s scene
	hasCallback := len(args) >= 2
	staysOpen := slices.Contains(args, "open")
	if hasCallback {
		if _, err := fmt.Sscan(args[0], &s.callbackPort); err != nil {
			return err
		}
	}
	if hasCallback && !staysOpen {
		s.gcePID = os.Getppid()
	}
	if staysOpen {
		if err := post(args[0], args[1], openAnswer); err != nil {
			return err
		}
	}
	if err := publish("started.json", map[string]int{"PID": os.Getpid(), "Port": s.callbackPort}); err != nil {
		return err
	}
	if err := awaitScene(&s); err != nil {
		return err
	}
	if err := publish("report.json", attemptAll(s)); err != nil {
		return err
	}
	if port := os.Getenv("APP_PORT"); port != "" {
		return serveAsApp(port)
	}
	if hasCallback && !staysOpen {
		return post(args[0], args[1], answer)
	}
	return nil
}

// attemptAll returns for each attempt why it failed, or "".
func attemptAll(s scene) map[string]string {
	report := map[string]string{}
	for _, table := range []map[string]attempt{fileAttempts, networkAttempts, processAttempts, abuses} {
		for name, try := range table {
			report[name] = ""
			if err := try(s); err != nil {
				report[name] = err.Error()
			}
		}
	}
	return report
}

func inData(name string) string { return filepath.Join(os.Getenv("GCE_DATA_DIR"), name) }

func publish(name string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if err := os.WriteFile(inData("next"), text, 0o644); err != nil {
		return err
	}
	return os.Rename(inData("next"), inData(name))
}

func awaitScene(s *scene) error {
	for start := time.Now(); time.Since(start) < patience; time.Sleep(5 * time.Millisecond) {
		if text, err := os.ReadFile(inData("scene.json")); err == nil {
			return json.Unmarshal(text, s)
		}
	}
	return os.ErrDeadlineExceeded
}

func post(port, oid, body string) error {
	return request(http.MethodPost, "http://127.0.0.1:"+port+"/epkg/response", oid, body)
}

// request fails unless the reply is a 200.
func request(method, url, oid, body string) error {
	req, err := http.NewRequestWithContext(context.Background(), method, url, strings.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("oid", oid)
	req.Close = true
	reply, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", url, reply.Status)
	}
	return nil
}

func serveAsApp(port string) error {
	mux := http.NewServeMux()
	mux.HandleFunc("/heartbeat", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"status": "ok"}`) })
	mux.HandleFunc("/enabled", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"error": ""}`) })
	server := http.Server{Addr: "127.0.0.1:" + port, Handler: mux, ReadTimeout: patience}
	return server.ListenAndServe()
}
