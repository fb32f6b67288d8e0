package main

import (
	"context"
	"errors"
	"os"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/registry/install"
)

type addOptions struct {
	changeOptions
	folder string
}

func (c *commandLine) pkgAdd() *command {
	var opts addOptions
	return &command{
		name:    "add",
		summary: "Add a package from a folder",
		description: "gce records where the package is. It copies nothing and runs nothing, and each\n" +
			"run reads the Headerfile afresh. Its dependencies are installed, and so is a git URL.",
		examples: []string{"gce pkg add ./examples/wordfind"},
		args:     []argument{required("FOLDER", folderPath, &opts.folder)},
		flags:    changeFlags(&opts.changeOptions),
		run:      func(ctx context.Context) error { return c.addPackage(ctx, opts) },
	}
}

func (c *commandLine) addPackage(ctx context.Context, opts addOptions) error {
	if opts.folder == "" {
		return c.usageError("FOLDER is empty")
	}
	spec := install.Spec{Folder: opts.folder}
	if _, err := os.Stat(opts.folder); err != nil && gitrepo.IsAddress(opts.folder) {
		spec = install.Spec{Repo: opts.folder}
	}
	change := manager.Change{Install: []install.Spec{spec}}
	err := c.applyChange(ctx, change, opts.changeOptions, "it is already added, and has not changed")
	return withInitHint(err, opts.folder)
}

// withInitHint points to `pkg init` for a folder that has files, but nothing like a Headerfile.
func withInitHint(err error, folder string) error {
	if !errors.Is(err, headerfile.ErrNoHeaderfile) || headerfile.Misnamed(folder) != "" {
		return err
	}
	if entries, _ := os.ReadDir(folder); len(entries) == 0 {
		return err
	}
	return fault.Errorf("%w", err).WithHint("`gce pkg init %s` writes one for the program in it", safetext.ShellWord(folder))
}
