// Puppet is a package for tests. It is started as
//
//	puppet PORT OID STEP...
//
// and performs the steps in order. A step is WORD or WORD=VALUE. A step that
// goes wrong ends it with status 99, and it never lives beyond two minutes.
//
// These post to gce, and go on whatever status the reply has:
//
//	say=TEXT       answer with a message
//	open           answer with isOpened, and hasData false
//	raw=BODY       post BODY as it is
//	size=N         answer with a message, in a body of N bytes
//	endless        post a body that never ends
//	args           answer with the remaining arguments as a JSON list, and take none for a step
//	env=NAME       answer with the variable's value, or "unset"
//	cwd            answer with the working folder
//	stdin          answer with all of stdin
//
// These change the posts that follow:
//
//	host=HOST      127.0.0.1 at first; ::1 and localhost also serve
//	oid=OID
//	path=PATH
//
// These write:
//
//	status         the last reply's status code, as a line on stdout
//	reply          the last reply's body, as a line on stdout
//	out=TEXT       a line on stdout
//	err=TEXT       a line on stderr
//	chatter        from now on, "tick" on stdout ten times a second
//	pid=FILE       its PID
//	listen=FILE    the number of a loopback port, which it keeps open
//
// A FILE appears whole or not at all. These steer the process:
//
//	sleep[=TIME]   for a time such as 50ms, or else until it is ended
//	await=FILE     until FILE exists
//	stubborn       ignore SIGTERM from now on
//	exit=N
//	child[=HOW]    start a puppet that performs the remaining steps; HOW is
//	               "detached" for a session of its own, or "hidden" for that and
//	               an empty environment
//	parent         ends the child's steps: the parent goes on from here. Without
//	               it, the parent exits as soon as the child is started
package main

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const lifetime = 2 * time.Minute

type puppet struct {
	host, port, path, oid string

	steps    []string // those still to come
	status   int
	reply    []byte
	listener net.Listener
}

func main() {
	time.AfterFunc(lifetime, func() { fail("still running after %s", lifetime) })
	if len(os.Args) < 3 {
		fail("usage: puppet PORT OID STEP...")
	}
	p := &puppet{host: "127.0.0.1", port: os.Args[1], path: "/epkg/response", oid: os.Args[2], steps: os.Args[3:]}
	for len(p.steps) > 0 {
		word, value, _ := strings.Cut(p.steps[0], "=")
		p.steps = p.steps[1:]
		if !p.answer(word, value) && !p.write(word, value) && !p.steer(word, value) {
			fail("unknown step %q", word)
		}
	}
}

func (p *puppet) write(word, value string) (known bool) {
	switch word {
	case "status":
		fmt.Println(p.status)
	case "reply":
		fmt.Printf("%s\n", p.reply)
	case "out":
		fmt.Println(value)
	case "err":
		fmt.Fprintln(os.Stderr, value)
	case "chatter":
		go func() {
			for range time.Tick(100 * time.Millisecond) {
				fmt.Println("tick")
			}
		}()
	case "pid":
		writeNumber(value, os.Getpid())
	case "listen":
		listener := must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		p.listener = listener
		writeNumber(value, int(must(netip.ParseAddrPort(listener.Addr().String())).Port()))
	default:
		return false
	}
	return true
}

func (p *puppet) steer(word, value string) (known bool) {
	switch word {
	case "sleep":
		if value == "" {
			select {}
		}
		time.Sleep(must(time.ParseDuration(value)))
	case "await":
		for _, err := os.Stat(value); err != nil; _, err = os.Stat(value) {
			time.Sleep(10 * time.Millisecond)
		}
	case "stubborn":
		signal.Ignore(syscall.SIGTERM)
	case "exit":
		os.Exit(must(strconv.Atoi(value)))
	case "child":
		p.startChild(value)
	case "parent":
	default:
		return false
	}
	return true
}

func (p *puppet) startChild(how string) {
	end := slices.Index(p.steps, "parent")
	if end < 0 {
		end = len(p.steps)
	}
	cmd := exec.Command(must(os.Executable()), append([]string{p.port, p.oid}, p.steps[:end]...)...) //nolint:noctx // it is meant to be left behind
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	p.steps = p.steps[end:]
	switch how {
	case "":
	case "detached":
		cmd.SysProcAttr = detached()
	case "hidden":
		cmd.SysProcAttr, cmd.Env = detached(), []string{}
	default:
		fail("unknown kind of child %q", how)
	}
	check(cmd.Start())
}

func writeNumber(file string, n int) {
	check(os.WriteFile(file+".part", []byte(strconv.Itoa(n)), 0o600))
	check(os.Rename(file+".part", file))
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		fail("%v", err)
	}
}

func fail(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "puppet: "+format+"\n", args...)
	os.Exit(99)
}
