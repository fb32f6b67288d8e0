package global_test

import (
	"fmt"
	"log"
	"os"

	"github.com/gce-pkg/gce/registry/global"
)

func ExampleAddRegistry() {
	home, err := os.MkdirTemp("", "gce-home")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(home) }()

	if _, err := global.AddRegistry(home, "acme", "https://registry.example.com/", false); err != nil {
		log.Panic(err)
	}
	registries, err := global.ListedRegistries(home)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(registries)
	// Output: [acme (https://registry.example.com)]
}
