package runner_test

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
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
	r := runner.New(inventory, runner.Options{Gce: "gce"})
	defer r.Close()

	op, err := r.Start(ctx, runner.Request{Folder: "../examples/hello", Args: []string{"Go"}, Timeout: 5 * time.Minute})
	if err != nil {
		panic(err)
	}
	defer op.Leftovers() // let it exit before its home is deleted
	<-op.Done()
	result := op.Result()
	if result.Err != nil {
		panic(result.Err)
	}
	fmt.Println(result.Status, result.Response.Text())
	// Output: completed Hello, Go!
}
