package flush

import "os"

// flushFile skips folders, which Windows journals and cannot flush.
func flushFile(path string, isFolder bool) error {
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

// flushDrive has nothing to add: each flush reached the drive.
func flushDrive(string) error { return nil }
