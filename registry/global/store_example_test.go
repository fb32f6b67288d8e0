package global_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/registry/global"
)

func ExampleStore() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "registry")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	store, err := global.Open(ctx, filepath.Join(dir, "registry.db"))
	if err != nil {
		panic(err)
	}
	defer store.Close()

	_, _, err = store.Publish(ctx, "acme", global.Release{
		Commit: "0123456789abcdef0123456789abcdef01234567",
		Headerfile: []byte(`{
			"name": "word-count", "version": "1.2", "author": "Acme", "desc": "Counts words",
			"repo": "https://example.com/acme/word-count.git", "man": "Manfile", "requirements": [],
			"supportedPlatforms": ["linux"], "cmd": "python3", "cmd1": "main.py", "args": []}`),
	})
	if err != nil {
		panic(err)
	}
	page, err := store.Search(ctx, global.Query{Text: "word-cuont"})
	if err != nil {
		panic(err)
	}
	for _, p := range page.Packages {
		fmt.Println(p.Name, p.Version, p.Desc)
	}
	// Output: word-count 1.2.0 Counts words
}
