package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/gce-pkg/gce/registry/global"
)

const (
	startTimeout = 2 * time.Minute
	stopTimeout  = 20 * time.Second
)

// A server is a command that runs until it is stopped.
type server struct {
	URL string `json:"url"`
	Key string `json:"key"` // printed by `gce serve` only

	readToken string // sent with every GET, to a private registry

	cmd    *exec.Cmd
	cancel context.CancelFunc
}

// start runs c, and waits for the line of JSON that it prints when it is ready.
// Its log goes to a file, as an operator's would. The caller must stop it.
func (l *lab) start(ctx context.Context, c command) (*server, error) {
	log, err := os.CreateTemp(l.dir, "server-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()

	ctx, cancel := context.WithCancel(ctx)
	s := &server{cmd: c.cmd(ctx), cancel: cancel}
	s.cmd.Stderr = log
	s.cmd.WaitDelay = stopTimeout
	s.cmd.Cancel = s.terminate
	stdout, err := s.cmd.StdoutPipe()
	if err != nil {
		cancel()
		return nil, err
	}
	if err := s.cmd.Start(); err != nil {
		cancel()
		return nil, err
	}

	if err := s.awaitReady(stdout); err != nil {
		s.stop()
		logged, _ := os.ReadFile(log.Name()) // only to explain the failure
		return nil, fmt.Errorf("%s did not get ready: %w\n%s", strings.Join(c.argv, " "), err, logged)
	}
	return s, nil
}

// startService starts `gce serve` on the lab's home.
func (l *lab) startService(ctx context.Context) (*server, error) {
	return l.start(ctx, l.command(l.gce, "serve", "--port", "0", "--json"))
}

// startRegistry starts `gce registry serve` on a new database, with the releases in it.
func (l *lab) startRegistry(ctx context.Context, name string, releases iter.Seq[global.Release]) (*server, error) {
	file := l.path(name + ".db")
	store, err := global.Open(ctx, file)
	if err != nil {
		return nil, err
	}
	importErr := store.Import(ctx, "acme", releases)
	if err := errors.Join(importErr, store.Close()); err != nil {
		return nil, err
	}
	return l.start(ctx, l.command(l.gce, "registry", "serve", "--addr", "127.0.0.1:0", "--db", file, "--json"))
}

// startPrivateRegistry is startRegistry for one whose reads need a token, which its connections send.
func (l *lab) startPrivateRegistry(ctx context.Context, name string, releases iter.Seq[global.Release]) (*server, error) {
	store, err := global.Open(ctx, l.path(name+".db"))
	if err != nil {
		return nil, err
	}
	token, err := store.CreateToken(ctx, "reader", global.TokenOptions{Scope: global.ScopeRead, Package: "*"})
	if err := errors.Join(err, store.SetPrivate(ctx, true), store.Close()); err != nil {
		return nil, err
	}
	s, err := l.startRegistry(ctx, name, releases)
	if err != nil {
		return nil, err
	}
	s.readToken = token
	return s, nil
}

// awaitReady reads the server's URL and key from its first line.
func (s *server) awaitReady(stdout io.Reader) error {
	timeout := time.AfterFunc(startTimeout, s.cancel)
	defer timeout.Stop()
	line, err := bufio.NewReader(stdout).ReadBytes('\n')
	if err != nil {
		return err
	}
	return json.Unmarshal(line, s)
}

func (s *server) terminate() error {
	if err := s.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		return s.cmd.Process.Kill() // Windows has no gentler way
	}
	return nil
}

// stop ends the server, and waits until it is gone.
func (s *server) stop() {
	s.cancel()
	_ = s.cmd.Wait() // reports only that it was stopped
}
