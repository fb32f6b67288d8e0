package setup

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
)

// sourceMetadata is the file in which a Python source distribution states its version.
const sourceMetadata = "PKG-INFO"

// supplyVersion lets a project that takes its version from git be built without a repository, as an installed
// package has none. Such build tools fall back on the metadata of a source distribution. Call remove after the build.
func (w *worker) supplyVersion() (remove func(), err error) {
	path := filepath.Join(w.Dir, sourceMetadata)
	_, err = os.Lstat(path)
	hasMetadata := err == nil
	if w.Version == "" || hasMetadata || !takesVersionFromGit(w.Dir) {
		return func() {}, nil
	}

	metadata := fmt.Sprintf("Metadata-Version: 2.1\nName: %s\nVersion: %s\n", w.Name, w.Version)
	if err := os.WriteFile(path, []byte(metadata), 0o600); err != nil {
		return nil, err
	}
	return func() { _ = os.Remove(path) }, nil
}

func takesVersionFromGit(dir string) bool {
	for _, name := range []string{"pyproject.toml", "setup.py", "setup.cfg"} {
		content, _ := os.ReadFile(filepath.Join(dir, name)) // most projects have only one of them
		for _, tool := range []string{"setuptools_scm", "setuptools-scm", "hatch-vcs", "hatch_vcs"} {
			if bytes.Contains(content, []byte(tool)) {
				return true
			}
		}
	}
	return false
}
