package server_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"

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
	reg, err := registry.Open(ctx, home)
	if err != nil {
		panic(err)
	}
	defer reg.Close()

	service, err := server.Start(ctx, reg, server.Options{})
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
