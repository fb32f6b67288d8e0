// Mirror is a package that answers with its input as its result. Without PORT and OID, it copies stdin to stdout.
package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
)

func main() {
	if err := mirror(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "mirror:", err)
		os.Exit(1)
	}
}

func mirror(args []string) error {
	if len(args) < 2 {
		_, err := io.Copy(os.Stdout, os.Stdin)
		return err
	}
	input, err := io.ReadAll(os.Stdin)
	if err != nil {
		return err
	}
	body := strings.NewReader(`{"ack":true,"result":` + string(input) + `}`)
	address := "http://127.0.0.1:" + args[0] + "/epkg/response"
	request, err := http.NewRequestWithContext(context.Background(), http.MethodPost, address, body)
	if err != nil {
		return err
	}
	request.Header.Set("oid", args[1])
	request.Header.Set("Content-Type", "application/json")
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return fmt.Errorf("refused: %s", reply.Status)
	}
	return nil
}
