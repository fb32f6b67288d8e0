package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry/install"
)

type importOptions struct {
	changeOptions
	file optionalString
}

func (c *commandLine) pkgImport() *command {
	var opts importOptions
	return &command{
		name:    "import",
		summary: "Install what a lock file names, or take over from the Node gce",
		description: "FILE is a lock file, the Node gce's .pkgs_reg, or - for stdin. With no FILE, gce\n" +
			"reads the .pkgs_reg in its usual place. Packages that the file does not name stay.",
		examples: []string{"gce pkg import gce.lock"},
		args:     []argument{optional("FILE", filePath, &opts.file)},
		flags:    changeFlags(&opts.changeOptions),
		run:      func(ctx context.Context) error { return c.importPackages(ctx, opts) },
	}
}

func (c *commandLine) importPackages(ctx context.Context, opts importOptions) error {
	name, data, err := c.readImport(opts.file)
	if err != nil {
		return err
	}
	lockFile, err := install.ParseLockFile(data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	change := manager.Change{Import: &lockFile}
	return c.applyChange(ctx, change, opts.changeOptions, "this machine already has everything that "+name+" names")
}

// readImport returns the file to import, and its name for messages.
func (c *commandLine) readImport(file optionalString) (name string, data []byte, err error) {
	if file.value == "-" {
		data, err = textfile.ReadAll(c.In, "stdin", install.MaxLockFileSize)
		return "stdin", data, err
	}
	name = file.value
	if !file.given {
		name, err = install.NodeListPath()
		if err != nil {
			return "", nil, err
		}
	}
	data, err = textfile.ReadBytes(name, install.MaxLockFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil, fault.Errorf("there is no file %s", name).
			WithHint("name a lock file, as `gce pkg export` writes one")
	}
	return name, data, err
}
