package main

import (
	"context"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

type initOptions struct {
	folder optionalString
	json   bool
}

func (c *commandLine) pkgInit() *command {
	var opts initOptions
	return &command{
		name:    "init",
		summary: "Write a Headerfile for a program that you already have",
		description: "gce takes the commands that a Node.js, Python or Go project declares, or else the program\n" +
			"named like the repository, or else those in bin/. It runs nothing and overwrites nothing.",
		examples: []string{"gce pkg init", "gce pkg init ./todo"},
		args:     []argument{optional("FOLDER", folderPath, &opts.folder)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(context.Context) error { return c.initPackage(opts) },
	}
}

func (c *commandLine) initPackage(opts initOptions) error {
	folder := opts.folder.or(".")
	if folder == "" {
		return c.usageError("FOLDER is empty")
	}
	result, err := manager.Init(folder)
	if err != nil {
		return err
	}

	err = c.printResult(opts.json, result, func() {
		c.Out.Line("wrote %s for %s %s, with %s: %s", filepath.ToSlash(result.File), result.Name, result.Version,
			units.Count(len(result.Commands), "command"), units.List(result.Commands, "and"))
	})
	if result.Setup != "" {
		c.note("it has the set-up %q, which its first run does in that folder", result.Setup)
	}
	if len(result.Omitted) > 0 {
		c.note(`also found %s; add to "commands" what users should have`, units.ShortList(result.Omitted))
	}
	c.note(`it runs unconfined until you add "permissions"; ` + "`gce pkg run --sandbox` shows whether {} is enough")
	c.hint("use it with `gce pkg add " + safetext.ShellWord(folder) + "`")
	return err
}
