package main

import (
	"os"
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
)

var _ = scriptCommand("gitlfs", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "gitlfs FOLDER [FILE...]")
	server := gittest.NewLFS(scriptT(ts), "", "")
	dir := ts.MkAbs(args[0])
	ts.Check(os.WriteFile(filepath.Join(dir, ".lfsconfig"), []byte(server.Config()), 0o644))
	for _, name := range args[1:] {
		path := filepath.Join(dir, name)
		ts.Check(os.WriteFile(path, []byte(server.Add(ts.ReadFile(path))), 0o644))
	}
})
