// Testapp is an app for tests. It speaks the app protocol from its environment,
// as the protocol's Python SDK does, and misbehaves when it is told to.
//
// It is told by words: its arguments, and those in the file "words" in its data
// folder, which is read again for each decision. It ignores other arguments.
//
//	delay=DURATION    listen only after this time
//	crash             exit with status 3 instead of listening
//	never-healthy     answer /heartbeat with 503
//	hang              answer nothing
//	no-init           answer /init with 404; with no-init=501, with that status
//	old-path          report progress on the deprecated path
//	wrong-secret      report progress with a secret that is not its own
//	fail-init         report an error at 67%
//	stall             report 40%, and go on only once the word is gone
//	early             report 100% before it answers /init
//	refuse            answer the call that enables it with an error
//	log               once enabled, ask for capabilities and state, and log "hello from NAME"
//	crash-after=DURATION, hang-after=DURATION   counted from being enabled
//	unhealthy         fail the healthcheck
//
// With the argument "healthcheck" it is the healthcheck of a container instead.
//
// Besides the protocol's routes it serves /echo and all below it, which describes
// the request and the process as JSON, /crash and /hang.
//
// It appends to the file "calls" in its data folder a line "start VERSION", a
// line such as "PUT /enabled?enabled=1" for each request but a heartbeat, and a
// line such as "sent PUT /ocs/...: 200" for each call of its own.
package main

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

func main() {
	if slices.Contains(os.Args[1:], "healthcheck") {
		os.Exit(healthcheck())
	}
	record("start %s", os.Getenv("APP_VERSION"))
	if hasWord("crash") {
		crash()
	}
	if delay, set := durationWord("delay"); set {
		time.Sleep(delay)
	}
	server := &http.Server{Addr: address(), Handler: newApp(), ReadHeaderTimeout: time.Minute}
	fmt.Fprintln(os.Stderr, server.ListenAndServe())
	os.Exit(1)
}

func address() string {
	return net.JoinHostPort(cmp.Or(os.Getenv("APP_HOST"), "127.0.0.1"), os.Getenv("APP_PORT"))
}

func healthcheck() (status int) {
	conn, err := net.DialTimeout("tcp", address(), time.Second) //nolint:noctx // nothing cancels it
	if err != nil || hasWord("unhealthy") {
		fmt.Println("not feeling well")
		return 1
	}
	conn.Close()
	return 0
}

func crash() {
	fmt.Fprintln(os.Stderr, "crashing as told")
	os.Exit(3)
}

func dataFile(name string) string {
	return filepath.Join(cmp.Or(os.Getenv("APP_PERSISTENT_STORAGE"), os.TempDir()), name)
}

// lookupWord looks for name, or for name=value.
func lookupWord(name string) (value string, found bool) {
	file, _ := os.ReadFile(dataFile("words")) // it is optional
	for _, w := range slices.Concat(strings.Fields(string(file)), os.Args[1:]) {
		if key, value, _ := strings.Cut(w, "="); key == name {
			return value, true
		}
	}
	return "", false
}

func hasWord(name string) bool {
	_, found := lookupWord(name)
	return found
}

func durationWord(name string) (d time.Duration, set bool) {
	value, _ := lookupWord(name)
	d, err := time.ParseDuration(value)
	return d, err == nil
}

func record(format string, args ...any) {
	file, err := os.OpenFile(dataFile("calls"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return
	}
	defer file.Close()
	fmt.Fprintf(file, format+"\n", args...)
}
