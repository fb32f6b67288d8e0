// Package fileid tells a file or folder from its copies.
package fileid

// ID is what [os.SameFile] compares, in a form that can be stored. It stays the
// same when a file is renamed or reached by another path, and differs for a copy.
type ID struct {
	Device uint64 `json:"device"` // holds only on one machine, until it restarts
	Inode  uint64 `json:"inode"`
}
