package registryapi_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/registryapi"
)

func Example() {
	dir, err := os.MkdirTemp("", "registry")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	store, err := global.Open(context.Background(), filepath.Join(dir, "registry.db"))
	if err != nil {
		panic(err)
	}
	defer store.Close()

	handler := registryapi.New(store, registryapi.Options{PublishRate: registryapi.DefaultPublishRate})

	reply := httptest.NewRecorder()
	handler.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/v1/packages?q=words", nil))
	fmt.Println(reply.Code, reply.Body)
	// Output: 200 {"packages":[],"next":""}
}
