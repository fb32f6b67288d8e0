package main

import (
	"context"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/units"
)

type validateOptions struct {
	folder optionalString
	json   bool
}

func (c *commandLine) pkgValidate() *command {
	var opts validateOptions
	return &command{
		name:     "validate",
		summary:  "Check a package's Headerfile and the files that it names",
		examples: []string{"gce pkg validate ./greeter"},
		args:     []argument{optional("FOLDER", folderPath, &opts.folder)},
		flags:    []cli.Flag{jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.validatePackage(ctx, opts) },
	}
}

// validation is the result of `pkg validate`.
type validation struct {
	Problems headerfile.Problems `json:"problems"`
	Valid    bool                `json:"valid"`
}

func (c *commandLine) validatePackage(ctx context.Context, opts validateOptions) error {
	folder := opts.folder.or(".")
	h, warnings, err := manager.Validate(ctx, folder)
	if err != nil {
		if opts.json {
			_ = c.Out.JSON(validation{Problems: asProblems(err, folder)}) // the command fails with err either way
		}
		return err
	}

	if opts.json {
		return c.Out.JSON(validation{Valid: true, Problems: warnings})
	}
	c.printProblems(warnings)
	if len(warnings) == 0 {
		c.Out.Line("%s %s is valid", h.Name, h.Version)
	} else {
		c.Out.Line("%s %s is valid, with %s", h.Name, h.Version, units.Count(len(warnings), "warning"))
	}
	return nil
}

// asProblems returns the problems in err, or else err as one problem of the folder.
func asProblems(err error, folder string) headerfile.Problems {
	if problems, ok := errors.AsType[headerfile.Problems](err); ok {
		return problems
	}
	return headerfile.Problems{{File: folder, Message: err.Error(), Hint: fault.Hint(err)}}
}

func (c *commandLine) pkgSchema() *command {
	return &command{
		name:     "schema",
		summary:  "Print the JSON Schema of a Headerfile, for editors",
		examples: []string{"gce pkg schema > Headerfile.schema.json"},
		run: func(context.Context) error {
			c.Out.Block(terminal.Plain, headerfile.Schema())
			return nil
		},
	}
}
