package main

import (
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

var _ = scriptCommand("testapp", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) > 0, "testapp FOLDER [WORD...]")
	dir := ts.MkAbs(args[0])
	gcetest.AppPackage(scriptT(ts), dir, filepath.Base(dir), args[1:]...)
})
