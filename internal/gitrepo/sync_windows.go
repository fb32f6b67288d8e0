package gitrepo

import "os"

// flush passes over folders, which Windows journals and cannot flush.
func flush(path string, isFolder bool) error {
	if isFolder {
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	return file.Sync()
}

// flushDrive has nothing to add: each flush reached the drive.
func flushDrive(string) error { return nil }
