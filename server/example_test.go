package server_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"

	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/server"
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

	service, err := server.Start(ctx, inventory, server.Options{})
	if err != nil {
		panic(err)
	}
	defer service.Close()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, service.URL+"/epkg/processes", nil)
	if err != nil {
		panic(err)
	}
	request.Header.Set("Authorization", "Bearer "+service.Key)
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		panic(err)
	}
	defer reply.Body.Close()
	processes, err := io.ReadAll(reply.Body)
	if err != nil {
		panic(err)
	}
	fmt.Println(reply.Status, string(processes))
	// Output: 200 OK []
}

// This is the main function of a program whose packages end even if it is killed.
func ExampleRunGuardian() {
	if ran, err := server.RunGuardian(); ran {
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
		return
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	inventory, err := registry.Open(ctx, "/var/lib/my-editor/gce")
	if err != nil {
		panic(err)
	}
	defer inventory.Close()

	service, err := server.Start(ctx, inventory, server.Options{Guardian: true})
	if err != nil {
		panic(err)
	}
	defer service.Close()
	fmt.Println("serving at", service.URL)
	<-ctx.Done()
}
