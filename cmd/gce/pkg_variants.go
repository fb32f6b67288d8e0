package main

import (
	"context"
	"maps"
	"slices"

	"github.com/urfave/cli/v2"
)

type variantsOptions struct {
	action optionalString
	labels []string
	json   bool
}

func (c *commandLine) pkgVariants() *command {
	var opts variantsOptions
	return &command{
		name:        "variants",
		summary:     "List your answers to variant questions, or forget some",
		description: "After a reset, packages keep their variants until the next update, which asks again.",
		examples:    []string{"gce pkg variants", "gce pkg variants reset theme"},
		args:        []argument{optional("reset", resetKeyword, &opts.action), zeroOrMore("LABEL", anyText, &opts.labels)},
		flags:       []cli.Flag{jsonFlag(&opts.json)},
		run:         func(ctx context.Context) error { return c.listOrResetVariants(ctx, opts) },
	}
}

func (c *commandLine) listOrResetVariants(ctx context.Context, opts variantsOptions) error {
	isReset := opts.action.value == "reset" && len(opts.labels) > 0
	if opts.action.given && !isReset {
		return c.usageError("%s takes no argument, or reset and labels", c.current.path())
	}
	core, err := openCore(ctx)
	if err != nil {
		return err
	}
	defer core.close()

	if isReset {
		if err := core.manager.ResetVariants(ctx, opts.labels...); err != nil {
			return err
		}
		c.note("forgotten; `gce pkg update` asks again")
	}
	answers, err := core.inventory.Answers(ctx)
	if err != nil {
		return err
	}

	if opts.json {
		return c.Out.JSON(answers)
	}
	for _, label := range slices.Sorted(maps.Keys(answers)) {
		c.Out.Line("%s=%s", label, answers[label])
	}
	if len(answers) == 0 && !isReset {
		c.note("no package has asked for a variant yet")
	}
	return nil
}
