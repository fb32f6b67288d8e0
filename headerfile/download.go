package headerfile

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
