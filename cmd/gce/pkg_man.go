package main

import (
	"context"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
)

func (c *commandLine) pkgMan() *command {
	var target string
	return &command{
		name:     "man",
		summary:  "Read a package's manual",
		examples: []string{"gce pkg man wordfind"},
		args:     []argument{required("NAME|./FOLDER", packageOrFolder, &target)},
		run:      func(ctx context.Context) error { return c.showManual(ctx, target) },
	}
}

func (c *commandLine) showManual(ctx context.Context, target string) error {
	text, err := readManual(ctx, target)
	if err != nil {
		return err
	}
	if text != "" {
		c.Page(ctx, text)
		return nil
	}
	name, err := nameOf(target)
	if err != nil {
		return err
	}
	c.note("the manual of %s is empty", name)
	return nil
}

func readManual(ctx context.Context, target string) (string, error) {
	if isFolder(target) {
		h, dir, err := headerfile.Load(target)
		if err != nil {
			return "", err
		}
		return h.Manual(dir)
	}

	core, err := openCore(ctx)
	if err != nil {
		return "", err
	}
	defer core.close()
	text, err := core.manager.Manual(ctx, target)
	if problems, ok := errors.AsType[headerfile.Problems](err); ok {
		return "", problems // each is printed with its own hint
	}
	return text, err
}
