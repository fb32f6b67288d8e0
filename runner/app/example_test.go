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
	reg, err := registry.Open(ctx, home)
	if err != nil {
		panic(err)
	}
	defer reg.Close()
	if _, err := install.Run(ctx, reg, install.Request{Add: []install.Spec{{Folder: "testdata/beat"}}}, install.Unattended{}); err != nil {
		panic(err)
	}
	r := runner.New(reg, runner.Options{Bound: true})
	defer r.Close()

	// This app calls nobody. One that reports its init needs Options.URL, as package server gives it.
	manager := app.NewController(reg, r, app.Options{Changed: func(s app.Status) {
		if s.Settled() {
			fmt.Println(s.Name, s.Version, s.State, s.Error)
			stop()
		}
	}})
	if _, err := manager.Enable(ctx, "beat", true); err != nil {
		panic(err)
	}
	manager.Run(ctx)
	// Output: beat 1.0.0 enabled
}
