//go:build unix

package flush

import "os"

// Dir makes a folder's list of files durable, as after a rename.
func Dir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
