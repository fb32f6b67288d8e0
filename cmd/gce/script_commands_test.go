package main

import (
	"encoding/json"
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

var _ = scriptCommand("gce", func(ts *testscript.TestScript, neg bool, args []string) {
	if status := runProgram(ts, "gce", args); (status != 0) != neg {
		ts.Fatalf("unexpected exit status %d", status)
	}
})

var _ = scriptCommand("exits", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) >= 2, "exits STATUS PROGRAM [ARG...]")
	if status := runProgram(ts, args[1], args[2:]); strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
})

var _ = scriptCommand("need", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "need PROGRAM...")
	for _, program := range args {
		gcetest.Need(scriptT(ts), program)
	}
})

var _ = scriptCommand("puppet", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "puppet FOLDER [FIELD=TEXT|FIELD:=JSON...]")
	dir := ts.MkAbs(args[0])
	gcetest.Package(scriptT(ts), dir, filepath.Base(dir), scriptFields(ts, args[1:]))
})

// scriptFields reads arguments of the forms FIELD=TEXT and FIELD:=JSON.
func scriptFields(ts *testscript.TestScript, args []string) map[string]any {
	fields := map[string]any{}
	for _, arg := range args {
		name, text, _ := strings.Cut(arg, "=")
		var value any = text
		if strings.HasSuffix(name, ":") {
			ts.Check(json.Unmarshal([]byte(text), &value))
		}
		fields[strings.TrimSuffix(name, ":")] = value
	}
	return fields
}

var _ = scriptCommand("await", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && (len(args) == 1 || len(args) == 2), "await FILE [REGEXP]")
	pattern := scriptPattern(ts, strings.Join(args[1:], ""))
	scriptPoll(ts, func() bool {
		content, err := os.ReadFile(ts.MkAbs(args[0]))
		return err == nil && pattern.Match(content)
	})
})

var _ = scriptCommand("eventually", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, len(args) >= 2, "[!] eventually REGEXP PROGRAM [ARG...]")
	pattern := scriptPattern(ts, args[0])
	scriptPoll(ts, func() bool {
		return runProgram(ts, args[1], args[2:]) == 0 && pattern.MatchString(ts.ReadFile("stdout")) != neg
	})
})

var _ = scriptCommand("listening", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, len(args) == 1, "[!] listening FILE")
	conn, err := new(net.Dialer).DialContext(scriptT(ts).Context(), "tcp", "127.0.0.1:"+ts.ReadFile(args[0]))
	if !neg {
		ts.Check(err)
	}
	if err == nil {
		ts.Check(conn.Close())
		if neg {
			ts.Fatalf("%s is still open", conn.RemoteAddr())
		}
	}
})

var _ = scriptCommand("capture", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 2, "capture VARIABLE FILE")
	ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile(args[1])))
})

var _ = scriptCommand("jsonenv", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 3, "jsonenv VARIABLE FILE PATH")
	ts.Setenv(args[0], jsonField(ts, args[1], args[2]))
})

var _ = scriptCommand("json", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, len(args) == 3, "[!] json FILE PATH VALUE")
	if got := jsonField(ts, args[0], args[1]); (got == args[2]) == neg {
		ts.Fatalf("%s is %s", args[1], got)
	}
})

// scriptUsage fails the script unless its command was used rightly.
func scriptUsage(ts *testscript.TestScript, right bool, usage string) {
	if !right {
		ts.Fatalf("usage: %s", usage)
	}
}

// scriptPoll waits until done, for long enough that a busy machine will do.
func scriptPoll(ts *testscript.TestScript, done func() bool) {
	const patience = time.Minute
	for start := time.Now(); !done(); time.Sleep(10*time.Millisecond + time.Since(start)/5) {
		if time.Since(start) > patience {
			ts.Fatalf("still waiting after %s", patience)
		}
	}
}

func scriptPattern(ts *testscript.TestScript, expression string) *regexp.Regexp {
	pattern, err := regexp.Compile("(?m)" + expression)
	ts.Check(err)
	return pattern
}

// runProgram returns the exit status of a program, and fails the script if it did not start.
func runProgram(ts *testscript.TestScript, program string, args []string) int {
	err := ts.Exec(program, args...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	ts.Check(err)
	return 0
}

// jsonField returns what lies at path in a file of one JSON value: a string as it is, and all else as JSON.
func jsonField(ts *testscript.TestScript, file, path string) string {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &value))
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		var found bool
		if value, found = jsonStep(value, step); !found {
			ts.Fatalf("%s has no %s", file, path)
		}
	}
	if text, ok := value.(string); ok {
		return text
	}
	encoded, err := json.Marshal(value)
	ts.Check(err)
	return string(encoded)
}

func jsonStep(value any, step string) (next any, found bool) {
	switch value := value.(type) {
	case map[string]any:
		next, found = value[step]
	case []any:
		if step == "length" {
			return len(value), true
		}
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(value) {
			return value[i], true
		}
	}
	return next, found
}
