package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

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
