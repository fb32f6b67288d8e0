package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

// A gitServer is git's own daemon, on loopback.
type gitServer struct {
	lab       *lab
	root, url string
	stop      func()
}

// git is a git command that reads no settings of the machine.
func (l *lab) git(args ...string) command {
	settings := []string{"git", "-c", "user.name=acme", "-c", "user.email=acme@example.com"}
	return l.command(append(settings, args...)...).withEnv("GIT_CONFIG_NOSYSTEM=1")
}

// serveGit starts the daemon, and waits until it listens. The caller must stop it.
func (l *lab) serveGit(ctx context.Context) (*gitServer, error) {
	root := l.path("repositories")
	if err := os.Mkdir(root, 0o700); err != nil {
		return nil, err
	}
	// Started as `git daemon`, it would outlive the git that is killed.
	programs, err := l.git("--exec-path").output(ctx)
	if err != nil {
		return nil, err
	}
	address, err := freeAddress(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	argv := []string{
		filepath.Join(programs, executable("git-daemon")),
		"--export-all",
		"--base-path=" + root,
		"--listen=" + address.IP.String(),
		"--port=" + strconv.Itoa(address.Port),
	}
	daemon := l.command(argv...).withEnv("GIT_CONFIG_NOSYSTEM=1").cmd(ctx)
	if err := daemon.Start(); err != nil {
		cancel()
		return nil, err
	}
	stop := func() {
		cancel()
		_ = daemon.Wait() // reports only that it was stopped
	}
	if err := awaitListener(ctx, address.String()); err != nil {
		stop()
		return nil, fmt.Errorf("git daemon did not get ready: %w", err)
	}
	return &gitServer{lab: l, root: root, url: "git://" + address.String(), stop: stop}, nil
}

// freeAddress picks a port for the daemon, which cannot report one of its own choice.
func freeAddress(ctx context.Context) (*net.TCPAddr, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	return net.ResolveTCPAddr("tcp", listener.Addr().String())
}

func awaitListener(ctx context.Context, address string) error {
	const (
		timeout       = time.Minute
		retryInterval = 20 * time.Millisecond
	)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err == nil {
			return conn.Close()
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(retryInterval):
		}
	}
}

// addPackage serves a repository of one commit, with a package and the files
// that fill writes. It is packed, as on a git host. The result is its URL.
func (g *gitServer) addPackage(ctx context.Context, name string, fill func(dir string) error) (string, error) {
	dir := filepath.Join(g.root, name)
	url := g.url + "/" + name
	if err := writePackage(dir, name, url); err != nil {
		return "", err
	}
	if err := fill(dir); err != nil {
		return "", err
	}
	for _, args := range [][]string{{"init"}, {"add", "."}, {"commit", "--quiet", "-m", "Release"}, {"repack", "-ad"}} {
		step := g.lab.git(args...)
		step.dir = dir
		if _, err := step.output(ctx); err != nil {
			return "", err
		}
	}
	return url, nil
}
