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
//	flood=N        N MiB of lines on stdout
//	pid=FILE       its PID
//	listen=FILE    the number of a loopback port, which it keeps open
//
// A FILE appears whole or not at all. These control the process:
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
		step := p.steps[0]
		p.steps = p.steps[1:]
		p.perform(step)
	}
}

func (p *puppet) perform(step string) {
	word, value, _ := strings.Cut(step, "=")
	for _, try := range []func(word, value string) bool{p.answerStep, p.outputStep, p.processStep} {
		if known := try(word, value); known {
			return
		}
	}
	fail("unknown step %q", word)
}

// outputStep performs a step that writes to a stream or a file.
func (p *puppet) outputStep(word, value string) (known bool) {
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
	case "flood":
		mebibyte := []byte(strings.Repeat("a flood of text\n", 1<<16))
		for range must(strconv.Atoi(value)) {
			must(os.Stdout.Write(mebibyte))
		}
	case "pid":
		writeNumber(value, os.Getpid())
	case "listen":
		listener := must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		p.listener = listener
		writeNumber(value, listener.Addr().(*net.TCPAddr).Port)
	default:
		return false
	}
	return true
}

// processStep performs a step that controls the process.
func (p *puppet) processStep(word, value string) (known bool) {
	switch word {
	case "sleep":
		if value == "" {
			select {}
		}
		time.Sleep(must(time.ParseDuration(value)))
	case "await":
		awaitFile(value)
	case "stubborn":
		signal.Ignore(syscall.SIGTERM)
	case "exit":
		os.Exit(must(strconv.Atoi(value)))
	case "child":
		p.startChild(value)
	case "parent":
		return true // it only marks where a child's steps end
	default:
		return false
	}
	return true
}

func awaitFile(path string) {
	for {
		if _, err := os.Stat(path); err == nil {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (p *puppet) startChild(how string) {
	if !slices.Contains([]string{"", "detached", "hidden"}, how) {
		fail("unknown kind of child %q", how)
	}
	end := slices.Index(p.steps, "parent")
	if end < 0 {
		end = len(p.steps)
	}
	args := append([]string{p.port, p.oid}, p.steps[:end]...)
	p.steps = p.steps[end:]

	cmd := exec.Command(must(os.Executable()), args...) //nolint:noctx // it is meant to be left behind
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	if how == "detached" || how == "hidden" {
		cmd.SysProcAttr = detached()
	}
	if how == "hidden" {
		cmd.Env = []string{}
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
