package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"

	"github.com/rogpeppe/go-internal/testscript"
)

// mirror points the downloads of a Headerfile at a server on loopback, whose archive holds only the given program.
var _ = scriptCommand("mirror", func(ts *testscript.TestScript, neg bool, args []string) {
	scriptUsage(ts, !neg && len(args) == 2, "mirror HEADERFILE PROGRAM")
	program := ts.ReadFile(args[1])
	var archive bytes.Buffer
	compressor := gzip.NewWriter(&archive)
	writer := tar.NewWriter(compressor)
	ts.Check(writer.WriteHeader(&tar.Header{Name: args[1], Mode: 0o755, Size: int64(len(program))}))
	_, err := writer.Write([]byte(program))
	ts.Check(err)
	ts.Check(writer.Close())
	ts.Check(compressor.Close())

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(archive.Bytes()) // a failure shows in the client
	}))
	ts.Defer(server.Close)

	hash := fmt.Sprintf("%x", sha256.Sum256(archive.Bytes()))
	text := regexp.MustCompile(`https://[^/]+`).ReplaceAllString(ts.ReadFile(args[0]), server.URL)
	text = regexp.MustCompile(`[0-9a-f]{64}`).ReplaceAllString(text, hash)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o644))
})
