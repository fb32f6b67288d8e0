package headerfile

import (
	slashpath "path"
	"strings"
)

// Download is an archive or a single file whose content goes into the package's folder.
type Download struct {
	URL    string     `json:"url"`
	SHA256 string     `json:"sha256"`          // in lower case, if it comes from a Headerfile
	Files  []FileRule `json:"files,omitempty"` // none takes everything
}

// FileRule picks files from a download, and says where they go.
type FileRule struct {
	From string `json:"from"`         // a glob
	To   string `json:"to,omitempty"` // a folder if it is empty, is "." or ends in "/"; else the new name of the one match
}

// Pattern returns From as a clean pattern for path.Match.
// A leading "/" or "./" is the top of the download, which itself is ".".
func (r FileRule) Pattern() string {
	return slashpath.Clean(strings.TrimLeft(withSlashes(r.From), "/"))
}

// Target returns To as a clean path with slashes, in which "." is the package's folder,
// and tells a folder for the matches from the new name of the one match.
func (r FileRule) Target() (name string, isFolder bool) {
	name = cleanPath(r.To)
	return name, name == "." || strings.HasSuffix(withSlashes(r.To), "/")
}

// lowerHashes gives each hash one spelling, since the cache goes by it.
func lowerHashes(downloads []Download) {
	for i := range downloads {
		downloads[i].SHA256 = strings.ToLower(downloads[i].SHA256)
	}
}
