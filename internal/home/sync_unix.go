//go:build unix

package home

import "os"

// SyncDir makes a folder's list of files durable, as after a rename.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
