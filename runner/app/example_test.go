package app_test

import (
	"context"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	home, err := os.MkdirTemp("", "gce")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(home) }()
	inventory, err := registry.Open(ctx, home)
	if err != nil {
		panic(err)
	}
	defer inventory.Close()
	if _, err := install.Run(ctx, inventory, install.Request{Add: []install.Spec{{Folder: "testdata/beat"}}}, install.Unattended{}); err != nil {
		panic(err)
	}
	r := runner.New(inventory, runner.Options{Bound: true, Gce: "gce"})
	defer r.Close()

	// This app calls nobody. One that reports its init needs Options.URL, as package server gives it.
	controller := app.NewController(inventory, r, app.Options{Changed: func(s app.Status) {
		if s.Stable() {
			fmt.Println(s.Name, s.Version, s.State, s.Error)
			stop()
		}
	}})
	if _, err := controller.Enable(ctx, "beat", true); err != nil {
		panic(err)
	}
	controller.Run(ctx)
	// Output: beat 1.0.0 enabled
}
