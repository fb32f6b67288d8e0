package flush

import "os"

// file passes over folders, which Windows journals and cannot flush.
func file(path string, isFolder bool) error {
	if isFolder {
		return nil
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}

// drive has nothing to add: each flush reached the drive.
func drive(string) error { return nil }
