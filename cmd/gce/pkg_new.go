package main

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/cmd/gce/internal/scaffold"
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

type newOptions struct {
	name     string
	language string
	mode     string
	json     bool
}

func (c *commandLine) pkgNew() *command {
	var opts newOptions
	return &command{
		name:     "new",
		summary:  "Make a new package in the folder NAME",
		examples: []string{"gce pkg new greeter --lang python", "gce pkg new greet --lang go --mode command"},
		args:     []argument{required("NAME", anyText, &opts.name)},
		flags: []cli.Flag{
			stringFlag(&opts.language, "lang", "", "write it in `LANGUAGE`: "+units.List(scaffold.Languages(), "or")),
			stringFlag(&opts.mode, "mode", "", "its `MODE`: callback (the default), or command for an ordinary program"),
			jsonFlag(&opts.json),
		},
		run: func(context.Context) error { return c.createPackage(opts) },
	}
}

func (c *commandLine) createPackage(opts newOptions) error {
	if info, err := os.Stat(opts.name); err == nil && info.IsDir() && isFolder(opts.name) {
		return fault.Errorf("%s is a folder, and `gce pkg new` takes the name of one to make", opts.name).
			WithHint("to package the program in it, run `gce pkg init %s`", safetext.ShellWord(opts.name))
	}
	language := strings.ToLower(opts.language)
	if !slices.Contains(scaffold.Languages(), language) {
		return c.usageError("--lang must be %s", units.List(scaffold.Languages(), "or")).
			WithHint("for example: gce pkg new %s --lang python", opts.name)
	}
	mode := cmp.Or(strings.ToLower(opts.mode), string(headerfile.ModeCallback))
	if !slices.Contains(scaffold.Modes(), mode) {
		return c.usageError("--mode must be %s", units.List(scaffold.Modes(), "or"))
	}
	files, err := scaffold.Create(opts.name, opts.name, language, headerfile.Mode(mode))
	if err != nil {
		return err
	}

	err = c.printResult(opts.json, map[string]any{"name": opts.name, "files": files}, func() {
		c.Out.Line("made ./%s with %s", opts.name, units.List(files, "and"))
	})
	c.hint("try it with `gce pkg run ./" + opts.name + " world`")
	return err
}
