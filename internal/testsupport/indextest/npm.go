package indextest

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"fmt"

	"github.com/stretchr/testify/require"
)

// NPM adds an npm package with these files, and makes it the latest. Without a package.json it gets a plain one.
func (x *Index) NPM(name, version string, files map[string]string) {
	x.t.Helper()
	files = withDefaults(files, map[string]string{"package.json": fmt.Sprintf(`{"name": %q, "version": %q}`, name, version)})
	tarball := x.tarball(files)
	path := fmt.Sprintf("/npm/%s/-/%s.tgz", name, version)
	x.extend(path, tarball)

	var manifest map[string]any
	require.NoError(x.t, json.Unmarshal([]byte(files["package.json"]), &manifest))
	sum := sha512.Sum512(tarball)
	integrity := "sha512-" + base64.StdEncoding.EncodeToString(sum[:])
	manifest["dist"] = map[string]string{"tarball": x.URL + path, "integrity": integrity}

	x.mu.Lock()
	defer x.mu.Unlock()
	if x.npmVersions[name] == nil {
		x.npmVersions[name] = map[string]any{}
	}
	x.npmVersions[name][version] = manifest
	page, err := json.Marshal(map[string]any{
		"name":      name,
		"dist-tags": map[string]string{"latest": version},
		"versions":  x.npmVersions[name],
	})
	require.NoError(x.t, err)
	x.pages["/npm/"+name] = page
}

func (x *Index) tarball(files map[string]string) []byte {
	x.t.Helper()
	var archive bytes.Buffer
	compressor := gzip.NewWriter(&archive)
	writer := tar.NewWriter(compressor)
	for name, content := range files {
		require.NoError(x.t, writer.WriteHeader(&tar.Header{Name: "package/" + name, Mode: 0o755, Size: int64(len(content))}))
		_, err := writer.Write([]byte(content))
		require.NoError(x.t, err)
	}
	require.NoError(x.t, writer.Close())
	require.NoError(x.t, compressor.Close())
	return archive.Bytes()
}
