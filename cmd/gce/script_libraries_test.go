package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/indextest"
)

// greetinglibrary points pip and npm at an index on loopback, which has the library "greeting".
var _ = scriptCommand("greetinglibrary", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1 && (args[0] == "python" || args[0] == "node"), "greetinglibrary python|node")
	index := indextest.New(scriptT(ts))
	if args[0] == "python" {
		index.Setuptools()
		// Debian's setuptools builds a wheel only with Debian's Python.
		ts.Setenv("PATH", "/usr/bin"+string(os.PathListSeparator)+ts.Getenv("PATH"))
		index.Wheel("greeting", "1.0.0", map[string]string{"greeting.py": "WORD = 'Hello'\n"})
	} else {
		index.NPM("greeting", "1.0.0", map[string]string{"index.js": "module.exports = 'Hello'\n"})
	}
	for _, variable := range index.Env() {
		name, value, _ := strings.Cut(variable, "=")
		ts.Setenv(name, value)
	}
})

// repeatline appends COUNT lines to a file, each with its number in the place of the format's %d.
var _ = scriptCommand("repeatline", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 3, "repeatline FILE COUNT FORMAT")
	count, err := strconv.Atoi(args[1])
	ts.Check(err)
	text := []byte(ts.ReadFile(args[0]))
	for i := range count {
		text = fmt.Appendf(text, args[2]+"\n", i+1)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), text, 0o644))
})
