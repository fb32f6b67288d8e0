package main

import (
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// The public key's line is put in $FILE_line.
var _ = scriptCommand("releasekey", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 2, "releasekey FILE PASSPHRASE")
	ts.Check(ts.Exec(gcetest.Need(scriptT(ts), "ssh-keygen"),
		"-q", "-t", "ed25519", "-a", "1", "-C", "release key", "-N", args[1], "-f", args[0]))
	ts.Setenv(args[0]+"_line", strings.TrimSpace(ts.ReadFile(args[0]+".pub")))
})
