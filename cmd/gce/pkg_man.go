package main

import (
	"context"
	"errors"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

func (c *commandLine) pkgMan() *command {
	var target string
	return &command{
		name:     "man",
		summary:  "Read a package's manual, also before installing it",
		examples: []string{"gce pkg man wordfind", "gce pkg man wordfind@1.2.0"},
		args:     []argument{required("NAME|./FOLDER", packageOrFolder, &target)},
		run:      func(ctx context.Context) error { return c.showManual(ctx, target) },
	}
}

func (c *commandLine) showManual(ctx context.Context, target string) error {
	text, err := c.readManual(ctx, target)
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

func (c *commandLine) readManual(ctx context.Context, target string) (string, error) {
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
	if name, version, hasVersion := strings.Cut(target, "@"); hasVersion {
		return c.readRemoteManual(ctx, core.manager, name, version)
	}
	manual, err := core.manager.Manual(ctx, target)
	if problems, ok := errors.AsType[headerfile.Problems](err); ok {
		return "", problems // each is printed with its own hint
	}
	isAbsent := errors.Is(err, registry.ErrNotFound) && !errors.Is(err, headerfile.ErrNoManual)
	if !isAbsent {
		return manual.Text, err
	}

	text, remoteErr := c.readRemoteManual(ctx, core.manager, target, "")
	isUnknown := errors.Is(remoteErr, global.ErrNoRegistry) || errors.Is(remoteErr, global.ErrNotFound)
	if isUnknown || headerfile.CheckName(target) != nil {
		return "", err
	}
	return text, remoteErr
}

func (c *commandLine) readRemoteManual(ctx context.Context, m *manager.Manager, name, version string) (string, error) {
	manual, err := m.RemoteManual(ctx, name, version)
	if err != nil {
		return "", err
	}
	c.note("this is the manual of %s", manual.Release)
	return manual.Text, nil
}
