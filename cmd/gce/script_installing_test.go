package main

import (
	"crypto/rand"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

var _ = scriptCommand("githttp", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 3, "githttp FOLDER USER PASSWORD")
	t, name := scriptT(ts), filepath.Base(args[0])
	setScriptRepo(ts, gittest.NewHTTP(t, args[1], args[2]).RepoAt(t, name, ts.MkAbs(args[0])))
	ts.Setenv(name+"_host", scriptOrigin(ts, args[0]).Host)
})

var _ = scriptCommand("gitgone", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "gitgone FOLDER")
	scriptRepo(ts, args[0]).Delete(scriptT(ts))
})

var _ = scriptCommand("release", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "release FOLDER [FIELD=TEXT|FIELD:=JSON...]")
	if ts.Getenv(filepath.Base(args[0])+"_repo") == "" {
		scriptCommands["gitrepo"](ts, false, args[:1])
	}
	scriptCommands["gitpackage"](ts, false, args)
	scriptCommands["gitpush"](ts, false, args[:1])
	scriptOutput(ts, "gce", "pkg", "publish", args[0])
})

var _ = scriptCommand("noise", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 2, "noise FILE KIB")
	size, err := strconv.Atoi(args[1])
	ts.Check(err)
	content := make([]byte, size<<10)
	rand.Read(content)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), content, 0o644))
})

var _ = scriptCommand("gitcut", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 2 && (args[1] == "drop" || args[1] == "stall"), "gitcut FOLDER drop|stall")
	const passed = 32 << 10
	ctx, address, signal := scriptT(ts).Context(), scriptOrigin(ts, args[0]), ts.MkAbs("cut")
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	ts.Check(err)
	origin := address.Host
	address.Host = listener.Addr().String()
	ts.Setenv("CUT", address.String())

	// A failure in the relay shows as a failure of its client.
	relay := func(client net.Conn) {
		defer client.Close()
		server, err := new(net.Dialer).DialContext(ctx, "tcp", origin)
		if err != nil {
			return
		}
		defer server.Close()
		go func() {
			if _, err := io.CopyN(client, server, passed); err != nil || os.WriteFile(signal, nil, 0o644) != nil || args[1] == "drop" {
				client.Close()
			}
		}()
		_, _ = io.Copy(server, client)
	}
	var running sync.WaitGroup
	running.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			running.Go(func() { relay(client) })
		}
	})
	ts.Defer(func() {
		listener.Close()
		running.Wait()
	})
})

var _ = scriptCommand("entries", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 2, "entries COUNT GLOB")
	found, err := filepath.Glob(ts.MkAbs(args[1]))
	ts.Check(err)
	if strconv.Itoa(len(found)) != args[0] {
		ts.Fatalf("found %d: %q", len(found), found)
	}
})

func scriptOrigin(ts *testscript.TestScript, folder string) *url.URL {
	address, err := url.Parse(scriptRepo(ts, folder).URL)
	ts.Check(err)
	return address
}
