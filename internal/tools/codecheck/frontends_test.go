package codecheck

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const modulePrefix = "github.com/gce-pkg/gce/"

// frontEndPackages decode, call the manager and encode.
var frontEndPackages = []string{"./cmd/gce", "./internal/mcpserver", "./server/internal/api/...", "./server/internal/operations"}

// allowedInFrontEnds lists, for each part of the core that can change a package or
// tell its state, all that a front end may call. A new function is refused until it is listed.
var allowedInFrontEnds = map[string][]string{
	"registry.Inventory":       {"Close", "Home", "DataDir", "Folders", "Answers", "Requested", "PackageOfCommand", "Revision"},
	"registry.Package":         {"Where", "Publisher", "Is"},
	"registry/install":         {"ParseLockFile", "NodeListPath", "ConsentKinds"},
	"registry/global.Client":   {"String", "URL", "HasToken", "Cleartext"},
	"runner.Runner":            {"Start", "Resolve", "Close", "Callback", "Processes", "FindLog", "OperationLog", "Recover"},
	"runner/app":               {},
	"runner/app.Controller":    {"EnabledInstance", "Authenticate"},
	"internal/manager/publish": {},
}

func TestFrontEndsGoThroughTheManager(t *testing.T) {
	t.Parallel()
	readSource(t) // so that an edit makes the cached result stale
	c := newTypeChecker(t)
	checked := 0
	for _, pkg := range c.packages {
		if pkg.DepOnly {
			continue
		}
		checked++
		var files []*ast.File
		for _, name := range pkg.GoFiles {
			files = append(files, c.parse(filepath.Join(pkg.Dir, name), nil))
		}
		assert.Empty(t, c.bypasses(files), "%s goes around internal/manager", pkg.ImportPath)
	}
	assert.Greater(t, checked, len(frontEndPackages))

	t.Run("a bypass is found", func(t *testing.T) {
		file := c.parse("bypass.go", `package bypass
			import ("github.com/gce-pkg/gce/registry"; "github.com/gce-pkg/gce/registry/install")
			var _, _, _ = install.Run, (*registry.Inventory).Unlock, (*registry.Inventory).Home`)
		assert.Equal(t, []string{"registry.Inventory.Unlock", "registry/install.Run"}, c.bypasses([]*ast.File{file}))
	})
}

type listedPackage struct {
	ImportPath, Dir, Export string
	GoFiles                 []string
	DepOnly                 bool
}

// typeChecker checks source against the compiled packages that it imports.
type typeChecker struct {
	t         *testing.T
	packages  map[string]listedPackage
	positions *token.FileSet
	importer  types.Importer
}

func newTypeChecker(t *testing.T) *typeChecker {
	list := exec.Command("go", append([]string{"list", "-export", "-deps", "-json"}, frontEndPackages...)...)
	list.Dir = moduleRoot
	list.Stderr = t.Output()
	output, err := list.Output()
	require.NoError(t, err)

	c := &typeChecker{t: t, packages: map[string]listedPackage{}, positions: token.NewFileSet()}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var pkg listedPackage
		require.NoError(t, decoder.Decode(&pkg))
		c.packages[pkg.ImportPath] = pkg
	}
	c.importer = importer.ForCompiler(c.positions, "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(c.packages[path].Export)
	})
	return c
}

func (c *typeChecker) parse(name string, text any) *ast.File {
	file, err := parser.ParseFile(c.positions, name, text, parser.SkipObjectResolution)
	require.NoError(c.t, err)
	return file
}

// bypasses returns the functions of the core that the files use and may not.
func (c *typeChecker) bypasses(files []*ast.File) (names []string) {
	info := &types.Info{Uses: map[*ast.Ident]types.Object{}}
	config := types.Config{Importer: c.importer}
	_, err := config.Check("frontend", c.positions, files, info)
	require.NoError(c.t, err)
	for _, object := range info.Uses {
		function, isFunction := object.(*types.Func)
		if !isFunction || function.Pkg() == nil {
			continue
		}
		owner := ownerOf(function)
		if allowed, restricted := allowedInFrontEnds[owner]; restricted && !slices.Contains(allowed, function.Name()) {
			names = append(names, owner+"."+function.Name())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// ownerOf returns the package of a function, or the type of a method, as allowedInFrontEnds names them.
func ownerOf(function *types.Func) string {
	owner := function.Pkg().Path()
	if receiver := function.Signature().Recv(); receiver != nil {
		owner = strings.TrimPrefix(receiver.Type().String(), "*")
	}
	return strings.TrimPrefix(owner, modulePrefix)
}
