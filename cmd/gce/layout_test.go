package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers holds the rooms from the bottom up. A folder belongs to the longest entry
// that it lies in, and may import its own room and those of lower layers.
var layers = [][]string{
	{"internal", "docs", "examples"},
	{"manfile"},
	{"headerfile"},
	{"registry", "registry/global", "internal/keys", "internal/scaffold"},
	{"registry/install", "runner", "internal/publish"},
	{"runner/app"},
	{"server/internal"},
	{
		"server/internal/appapi", "server/internal/console", "server/internal/epkg", "server/internal/live",
		"server/internal/lockapi", "server/internal/packageapi", "server/registryapi",
	},
	{"server"},
	{"cmd/gce", "internal/bench", "server/internal/servertest"},
}

func roomOf(folder string) (room string, layer int) {
	for ; folder != "."; folder = path.Dir(folder) {
		for layer, rooms := range layers {
			if slices.Contains(rooms, folder) {
				return folder, layer
			}
		}
	}
	return "", -1
}

// sources parses the module's files for every system, less its tests.
func sources(t *testing.T) map[string]*ast.File {
	t.Helper()
	files := map[string]*ast.File{}
	require.NoError(t, fs.WalkDir(os.DirFS(inRepository(".")), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == ".git"):
			return fs.SkipDir
		case strings.Contains(name, "/") && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go"):
			files[name], err = parser.ParseFile(token.NewFileSet(), inRepository(name), nil, parser.SkipObjectResolution)
		}
		return err
	}))
	require.Contains(t, files, "runner/runner.go")
	return files
}

func TestImportsPointDownwards(t *testing.T) {
	t.Parallel()
	for name, file := range sources(t) {
		room, layer := roomOf(path.Dir(name))
		for _, spec := range file.Imports {
			imported, err := strconv.Unquote(spec.Path.Value)
			require.NoError(t, err)
			folder, ours := strings.CutPrefix(imported, "github.com/gce-pkg/gce/")
			if !ours {
				continue
			}
			other, otherLayer := roomOf(folder)
			assert.NotEmpty(t, other, "%s is in no layer", folder)
			assert.True(t, other == room || otherLayer < layer, "%s must not import %s", name, folder)
		}
	}
}

func TestLibrariesNeitherPrintNorExit(t *testing.T) {
	t.Parallel()
	forbidden := []string{"os.Exit", "os.Stdout", "os.Stderr", "fmt.Print", "fmt.Printf", "fmt.Println", "log.Fatal", "log.Fatalf"}
	for name, file := range sources(t) {
		// Package guardian only hands stderr on to the program that it starts.
		if file.Name.Name == "main" || file.Name.Name == "guardian" {
			continue
		}
		for node := range ast.Preorder(file) {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				if pkg, ok := selector.X.(*ast.Ident); ok {
					assert.NotContains(t, forbidden, pkg.Name+"."+selector.Sel.Name, name)
				}
			}
		}
	}
}
