package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/tools/gobuild"
)

func TestWrongFlagsAreRefused(t *testing.T) {
	for want, args := range map[string][]string{
		"is not a version":      {"-version", "1.0 -X a=b"},
		"is not one of":         {"-targets", "linux/amd64,plan9/386"},
		"is more than one line": {"-maintainer", "acme\nEssential: yes"},
		"surplus argument":      {"1.0.0"},
	} {
		_, err := parseFlags(args)
		assert.ErrorContains(t, err, want)
	}
}

func TestWindowsGetsAZipWithBothExes(t *testing.T) {
	built := programs{gce: []byte("program"), launcher: []byte("launcher"), notices: []byte("notices")}
	archive, err := release{version: "1.2.3"}.archive(gobuild.Target{OS: "windows", Arch: "arm64"}, built, helpFiles{})
	require.NoError(t, err)
	assert.Equal(t, "gce_1.2.3_windows_arm64.zip", archive.name)
	files, err := zip.NewReader(bytes.NewReader(archive.data), int64(len(archive.data)))
	require.NoError(t, err)
	for name, want := range map[string]string{"gce.exe": "program", "gce-launch.exe": "launcher", "NOTICES.txt": "notices"} {
		program, err := fs.ReadFile(files, "gce_1.2.3_windows_arm64/"+name)
		require.NoError(t, err)
		assert.Equal(t, want, string(program))
	}
}
