// Spawner is the least that a service can be. For each request it starts one
// program as a package, and replies with what that posts to the callback.
//
// Like gce, it prints {"url"} on one line when it is ready.
package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"sync"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: spawner PROGRAM")
		os.Exit(2)
	}
	fmt.Fprintln(os.Stderr, "spawner:", serve(os.Args[1]))
	os.Exit(1)
}

type spawner struct {
	program, port string
	waiting       sync.Map // OID to chan []byte
}

func serve(program string) error {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	s := &spawner{program: program, port: strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)}
	http.HandleFunc("POST /epkg/request", s.run)
	http.HandleFunc("POST /epkg/response", s.receive)
	fmt.Printf("{\"url\":\"http://%s\"}\n", listener.Addr())
	return http.Serve(listener, nil)
}

func (s *spawner) run(w http.ResponseWriter, r *http.Request) {
	oid := rand.Text()
	answer := make(chan []byte, 1)
	s.waiting.Store(oid, answer)
	defer s.waiting.Delete(oid)
	cmd := exec.Command(s.program, s.port, oid) //nolint:noctx // like gce, it replies without waiting for the exit
	if err := cmd.Start(); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	go func() { _ = cmd.Wait() }()
	select {
	case body := <-answer:
		_, _ = w.Write(body)
	case <-r.Context().Done():
	}
}

func (s *spawner) receive(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	answer, found := s.waiting.Load(r.Header.Get("oid"))
	if err != nil || !found {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	answer.(chan []byte) <- body
}
