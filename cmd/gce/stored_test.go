package main

import (
	"encoding/binary"
	"os"
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"
)

// stored copies a release's stored data into the script's folder, and makes its home the script's.
var _ = scriptCommand("stored", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "stored RELEASE")
	ts.Check(os.CopyFS(ts.MkAbs("."), os.DirFS(filepath.Join("..", "..", "testdata", "stored", args[0]))))
	ts.Setenv("GCE_HOME", ts.MkAbs("home"))
	// A commit that the cache has lost must fail here, and not be asked of example.com.
	const nowhere = "[url \"file:///absent/\"]\n\tinsteadOf = https://example.com/\n"
	ts.Check(os.WriteFile(filepath.Join(ts.Getenv("HOME"), ".gitconfig"), []byte(nowhere), 0o600))
})

// newerdb stamps a SQLite file with a format that no gce knows.
var _ = scriptCommand("newerdb", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 1, "newerdb FILE")
	const userVersionOffset = 60
	data := []byte(ts.ReadFile(args[0]))
	binary.BigEndian.PutUint32(data[userVersionOffset:], 999)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o600))
})
