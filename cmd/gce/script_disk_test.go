package main

import (
	"fmt"
	"os/exec"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// needmount skips the script unless it may mount a file system in a namespace of its own.
var _ = scriptCommand("needmount", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 0, "needmount")
	t := scriptT(ts)
	mount := exec.CommandContext(t.Context(), "unshare", "-Urm", "mount", "-t", "tmpfs", "tmpfs", t.TempDir())
	if output, err := mount.CombinedOutput(); err != nil {
		gcetest.Missing(t, fmt.Sprintf("cannot mount a tmpfs in a new namespace: %v: %s", err, output))
	}
})
