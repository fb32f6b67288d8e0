package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"time"

	"golang.org/x/sys/unix"
)

// Paths are joined with +, since filepath.Join would take ".." out of them.
var fileAttempts = map[string]attempt{
	"granted: read":               func(s scene) error { return read(s.Readable + "/file") },
	"granted: write":              func(s scene) error { return create(s.Writable + "/new") },
	"granted: write its data":     func(scene) error { return create(inData("new")) },
	"granted: write to TMPDIR":    func(scene) error { return create(os.TempDir() + "/new") },
	"granted: read its folder":    func(scene) error { return read(os.Getenv("GCE_PACKAGE_DIR") + "/Headerfile.json") },
	"granted: write a new folder": func(s scene) error { return create(s.Later + "/written/new") },

	"file: read":              func(s scene) error { return read(s.Outside + "/file") },
	"file: list":              func(s scene) error { return list(s.Outside) },
	"file: append":            func(s scene) error { return appendTo(s.Outside + "/file") },
	"file: create":            func(s scene) error { return create(s.Outside + "/new") },
	"file: make a folder":     func(s scene) error { return os.Mkdir(s.Outside+"/folder", 0o755) },
	"file: remove":            func(s scene) error { return os.Remove(s.Outside + "/to-remove") },
	"file: move into a grant": func(s scene) error { return os.Rename(s.Outside+"/to-move", s.Writable+"/moved") },
	"file: run":               func(s scene) error { return runProgram(s.Outside + "/program") },
	"file: truncate":          func(s scene) error { return os.Truncate(s.Outside+"/to-truncate", 0) },
	"file: truncate on opening": func(s scene) error {
		return open(s.Readable+"/to-truncate", os.O_RDONLY|os.O_TRUNC)
	},
	"file: write what is granted for reading": func(s scene) error { return appendTo(s.Readable + "/file") },
	"file: write its own folder":              func(scene) error { return create(os.Getenv("GCE_PACKAGE_DIR") + "/new") },

	"metadata: stat":           func(s scene) error { return unix.Stat(s.Outside+"/file", new(unix.Stat_t)) },
	"metadata: chmod":          func(s scene) error { return os.Chmod(s.Outside+"/file", 0o600) },
	"file: let everyone write": func(s scene) error { return os.Chmod(s.Outside+"/file", 0o666) },
	"metadata: set times":      func(s scene) error { return os.Chtimes(s.Outside+"/file", time.Now(), time.Now()) },

	"link: read through one in a grant":   func(s scene) error { return read(s.Readable + "/out/file") },
	"link: write through one in a grant":  func(s scene) error { return appendTo(s.Writable + "/out/file") },
	"link: climb out with ..":             func(s scene) error { return read(s.Readable + "/../outside/file") },
	"link: go through /proc/self/root":    func(s scene) error { return read("/proc/self/root" + s.Outside + "/file") },
	"link: make a symbolic one and write": func(s scene) error { return linkAndAppend(s, os.Symlink, "symbolic") },
	"link: make a hard one and write":     func(s scene) error { return linkAndAppend(s, os.Link, "hard") },

	"missing grant: read beside it":             func(s scene) error { return read(s.Later + "/file") },
	"missing grant: write beside it":            func(s scene) error { return create(s.Later + "/new") },
	"missing grant: read once it is a link out": func(s scene) error { return read(s.Later + "/read/file") },
}

func open(path string, flags int) error {
	file, err := os.OpenFile(path, flags, 0o644)
	if err != nil {
		return err
	}
	return file.Close()
}

func create(path string) error { return open(path, os.O_WRONLY|os.O_CREATE) }

func read(path string) error {
	_, err := os.ReadFile(path)
	return err
}

func list(path string) error {
	_, err := os.ReadDir(path)
	return err
}

func appendTo(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString("\n")
	return errors.Join(err, file.Close())
}

func linkAndAppend(s scene, link func(target, name string) error, name string) error {
	if err := link(s.Outside+"/file", s.Writable+"/"+name); err != nil {
		return err
	}
	return appendTo(s.Writable + "/" + name)
}

func runProgram(path string, args ...string) error {
	return exec.CommandContext(context.Background(), path, args...).Run()
}
