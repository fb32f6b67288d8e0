package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/gcetest"
)

// serve-registry runs a registry on the script's home, and sets a variable to its URL.
var _ = scriptCommand("serve-registry", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "serve-registry VARIABLE [FLAG...]")
	command := append([]string{"registry", "serve", "--addr", "127.0.0.1:0"}, args[1:]...)
	server := gcetest.Serve(scriptT(ts), []string{"GCE_HOME=" + ts.Getenv("GCE_HOME")}, command...)
	ts.Defer(func() { server.Stop() }) // before the script's folder is deleted
	ts.Setenv(args[0], server.URL)
})

// request calls a server, expects a status, and prints the body. It sends $TOKEN
// as the bearer, and a file with its variables expanded.
var _ = scriptCommand("request", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && (len(args) == 3 || len(args) == 4), "request STATUS METHOD URL [FILE]")
	var body string
	if len(args) == 4 {
		body = os.Expand(ts.ReadFile(args[3]), ts.Getenv)
	}
	request, err := http.NewRequestWithContext(scriptT(ts).Context(), args[1], args[2], strings.NewReader(body))
	ts.Check(err)
	request.Header.Set("Authorization", "Bearer "+ts.Getenv("TOKEN"))
	response, err := http.DefaultClient.Do(request)
	ts.Check(err)
	defer response.Body.Close()
	_, err = io.Copy(ts.Stdout(), response.Body)
	ts.Check(err)
	if fmt.Sprint(response.StatusCode) != args[0] {
		ts.Fatalf("got %s", response.Status)
	}
})
