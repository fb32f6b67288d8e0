// Hello is a gce package that greets its arguments. gce starts it as: hello PORT OID ARG...
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
)

// response is the answer to gce. With Ack false, the run fails with Message.
type response struct {
	Ack     bool   `json:"ack"`
	HasData bool   `json:"hasData"`
	Message string `json:"message"`
}

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "start this package with `gce pkg run`")
		os.Exit(2)
	}
	port := os.Args[1]
	oid := os.Args[2]
	args := os.Args[3:]

	who := "world"
	if len(args) > 0 {
		who = strings.Join(args, " ")
	}
	if err := respond(port, oid, response{Ack: true, Message: "Hello, " + who + "!"}); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func respond(port, oid string, answer response) error {
	body, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	url := "http://127.0.0.1:" + port + "/epkg/response"
	request, err := http.NewRequestWithContext(context.Background(), http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("oid", oid)
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(reply.Body)
		return fmt.Errorf("gce refused the response: %d %s", reply.StatusCode, reason)
	}
	return nil
}
