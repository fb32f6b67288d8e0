// Bare is the least that a server on net/http can be. Given a file that maps
// paths to JSON texts, it answers each path with its text, from memory.
//
// Like gce, it prints {"url"} on one line when it is ready.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"strconv"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: bare REPLIES.json")
		os.Exit(2)
	}
	fmt.Fprintln(os.Stderr, "bare:", serve(os.Args[1]))
	os.Exit(1)
}

func serve(file string) error {
	content, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var replies map[string][]byte
	if err := json.Unmarshal(content, &replies); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Printf("{\"url\":\"http://%s\"}\n", listener.Addr())
	return http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := replies[r.URL.Path]
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(body))) // or a long body would be sent in chunks
		_, _ = w.Write(body)
	}))
}
