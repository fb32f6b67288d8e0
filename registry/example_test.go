package registry_test

import (
	"context"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/registry"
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

	// Package install plans such changes, and fetches the files for them.
	hello := registry.Package{Name: "hello", Version: "1.0.0", Source: registry.FromFolder, Dir: home, Explicit: true}
	if err := inventory.Commit(ctx, registry.Change{Edits: []registry.Edit{{New: &hello}}}); err != nil {
		panic(err)
	}
	p, err := inventory.Get(ctx, "HELLO")
	if err != nil {
		panic(err)
	}
	fmt.Println(p.Name, p.Version, p.Source)

	_, err = inventory.Get(ctx, "goodbye")
	fmt.Println(err)
	// Output:
	// hello 1.0.0 folder
	// there is no package named goodbye
}
