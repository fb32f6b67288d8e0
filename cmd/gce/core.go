package main

import (
	"context"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
)

// core is an open home, for the commands that work with this machine's packages.
type core struct {
	inventory *registry.Inventory
	runner    *runner.Runner
	manager   *manager.Manager
}

func openCore(ctx context.Context) (*core, error) {
	inventory, err := openInventory(ctx)
	if err != nil {
		return nil, err
	}
	r := runner.New(inventory, runner.Options{})
	return &core{inventory: inventory, runner: r, manager: manager.New(inventory, r, nil)}, nil
}

func (c *core) close() {
	c.runner.Close()
	c.inventory.Close()
}

func openInventory(ctx context.Context) (*registry.Inventory, error) {
	dir, err := home.Find("")
	if err != nil {
		return nil, err
	}
	if err := dir.CheckReadable(); err != nil {
		return nil, err
	}
	return registry.Open(ctx, string(dir))
}
