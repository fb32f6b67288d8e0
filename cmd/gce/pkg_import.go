package main

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func (a *app) pkgImport() *cli.Command {
	return &cli.Command{
		Name:      "import",
		Usage:     "Install what a lock file names, or take over from the Node gce",
		ArgsUsage: "[FILE]",
		Description: "FILE is a lock file, the Node gce's .pkgs_reg, or - for stdin. With no FILE, gce\n" +
			"reads the .pkgs_reg in its usual place. Packages that the file does not name stay.",
		UsageText: "gce pkg import gce.lock",
		Flags:     changeFlags(),
		Action: withRegistry(func(c *cli.Context, inventory *registry.Inventory) error {
			name, data, err := a.readImport(c)
			if err != nil {
				return err
			}
			lock, err := install.ParseLockFile(data)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			return a.change(c, inventory, lock.Request(), "this machine has all that "+name+" names")
		}),
	}
}

func (a *app) readImport(c *cli.Context) (name string, data []byte, err error) {
	if name = c.Args().First(); name == "-" {
		data, err = textfile.ReadAll(a.In, "stdin", install.MaxLockFileSize)
		return "stdin", data, err
	}
	if c.NArg() == 0 {
		if name, err = install.NodeListPath(); err != nil {
			return "", nil, err
		}
	}
	data, err = textfile.ReadBytes(name, install.MaxLockFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		err = fault.Errorf("there is no file %s", name).WithHint("name a lock file, as `gce pkg export` writes one")
	}
	return name, data, err
}
