package install_test

import (
	"context"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func Example() {
	ctx := context.Background()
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

	request := install.Request{Add: []install.Spec{{Folder: "../../examples/hello"}}}
	plan, err := install.Run(ctx, inventory, request, install.Unattended{})
	if err != nil {
		panic(err)
	}
	for _, step := range plan.Steps {
		fmt.Println(step.Action, step.Name, step.New.Version)
	}
	// Output: install hello 1.0.0
}
