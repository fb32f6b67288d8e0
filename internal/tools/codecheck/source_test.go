package codecheck

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const moduleRoot = "../../.."

// source is the module's files for every system, less its tests.
type source struct {
	positions *token.FileSet
	files     map[string]*ast.File // by the path from the module's root
}

func readSource(t *testing.T) source {
	t.Helper()
	s := source{positions: token.NewFileSet(), files: map[string]*ast.File{}}
	err := fs.WalkDir(os.DirFS(moduleRoot), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (entry.Name() == "testdata" || entry.Name() == ".git") {
			return fs.SkipDir
		}
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		text, err := os.ReadFile(filepath.Join(moduleRoot, name))
		if err != nil {
			return err
		}
		s.files[name], err = parser.ParseFile(s.positions, name, text, parser.SkipObjectResolution)
		return err
	})
	require.NoError(t, err)
	require.Contains(t, s.files, "runner/runner.go")
	return s
}
