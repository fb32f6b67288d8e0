package codecheck

import (
	"go/ast"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers holds the parts of the module from the bottom up. A folder belongs to the
// longest entry that it lies in, and may import its own part and those of lower layers.
var layers = [][]string{
	{"internal/fault", "internal/text", "docs", "examples"},
	{"internal/files", "internal/inputschema", "internal/permission", "internal/process/proc"},
	{"internal/git", "internal/service", "internal/signing", "internal/terminal", "manfile"},
	{"internal/process"},
	{"internal/confine"},
	{"internal/launch"},
	{"internal/nested"},
	{"internal/operation"},
	{"internal/foreground"},
	{"headerfile", "cmd/gce-launch"},
	{"internal/setup", "internal/statement"},
	{"internal/download", "internal/resolve"},
	{"registry", "registry/global", "internal/service/keys", "internal/infer"},
	{"internal/snapshot", "internal/foldersetup"},
	{"registry/install", "runner"},
	{"runner/app"},
	{"internal/manager"},
	{"server/internal"},
	{
		"server/internal/api/appapi", "server/internal/api/console", "server/internal/api/epkg", "server/internal/api/live",
		"server/internal/api/lockapi", "server/internal/api/packageapi", "server/registryapi",
	},
	{"server", "internal/mcpserver"},
	{"cmd/gce"},
	{"internal/testsupport"},
	{"internal/tools", "server/internal/servertest"},
}

func partOf(folder string) (part string, layer int) {
	for ; folder != "."; folder = path.Dir(folder) {
		for layer, parts := range layers {
			if slices.Contains(parts, folder) {
				return folder, layer
			}
		}
	}
	return "", -1
}

func TestImportsPointDownwards(t *testing.T) {
	t.Parallel()
	for name, file := range readSource(t).files {
		part, layer := partOf(path.Dir(name))
		for _, spec := range file.Imports {
			imported, err := strconv.Unquote(spec.Path.Value)
			require.NoError(t, err)
			folder, ours := strings.CutPrefix(imported, "github.com/gce-pkg/gce/")
			if !ours {
				continue
			}
			other, otherLayer := partOf(folder)
			assert.NotEmpty(t, other, "%s is in no layer", folder)
			assert.True(t, other == part || otherLayer < layer, "%s must not import %s", name, folder)
		}
	}
}

func TestLibrariesNeitherPrintNorExit(t *testing.T) {
	t.Parallel()
	forbidden := []string{"os.Exit", "os.Stdout", "os.Stderr", "fmt.Print", "fmt.Printf", "fmt.Println", "log.Fatal", "log.Fatalf"}
	for name, file := range readSource(t).files {
		// Package guardian only hands stderr on to the program that it starts, and operation's Exec all streams.
		handsStreamsOn := file.Name.Name == "guardian" || name == "internal/operation/exec.go"
		if file.Name.Name == "main" || handsStreamsOn {
			continue
		}
		// This file stands in for the exec that Windows lacks.
		if name == "internal/launch/exec_windows.go" {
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
