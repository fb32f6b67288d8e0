package registry_test

import (
	"context"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

func Example() {
	ctx := context.Background()
	home, err := os.MkdirTemp("", "gce")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(home)
	reg, err := registry.Open(ctx, home)
	if err != nil {
		panic(err)
	}
	defer reg.Close()

	h, dir, err := headerfile.Load("../examples/hello")
	if err != nil {
		panic(err)
	}
	p, err := reg.Add(ctx, h, dir)
	if err != nil {
		panic(err)
	}
	fmt.Println(p.Name, p.Version, p.Source)

	_, err = reg.Get(ctx, "goodbye")
	fmt.Println(err)
	// Output:
	// hello 1.0.0 folder
	// there is no package named goodbye
}
