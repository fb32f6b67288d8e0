package indextest

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"slices"
)

// Module adds a Go module with these files, and returns the lines of go.sum for a module that requires it.
// The path is in lower case, as "example.com/greeting". Without a go.mod it gets a plain one.
func (x *Index) Module(path, version string, files map[string]string) (goSum string) {
	x.t.Helper()
	files = withDefaults(files, map[string]string{"go.mod": "module " + path + "\n\ngo 1.21\n"})
	prefix := path + "@" + version + "/"
	versions := "/go/" + path + "/@v/"
	x.extend(versions+"list", []byte(version+"\n"))
	x.extend(versions+version+".info", fmt.Appendf(nil, `{"Version": %q}`, version))
	x.extend(versions+version+".mod", []byte(files["go.mod"]))
	x.extend(versions+version+".zip", x.zip(prefix, files))

	modHash := moduleHash("", map[string]string{"go.mod": files["go.mod"]})
	return fmt.Sprintf("%s %s %s\n%[1]s %[2]s/go.mod %[4]s\n", path, version, moduleHash(prefix, files), modHash)
}

// moduleHash is the "h1" hash of go.sum.
func moduleHash(prefix string, files map[string]string) string {
	var listing []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		listing = fmt.Appendf(listing, "%x  %s\n", sha256.Sum256([]byte(files[name])), prefix+name)
	}
	sum := sha256.Sum256(listing)
	return "h1:" + base64.StdEncoding.EncodeToString(sum[:])
}
