package home

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/windows"
)

// userID is not used on Windows. Files inherit their folder's access list there, so no user locks another out.
type userID int

func (userID) String() string { return "another user" }

func (userID) isPersonal(string) bool { return false }

func foreignOwnerOf(string, fs.FileInfo) (owner userID, isForeign bool) { return 0, false }

// writeProtected reports whether a folder exists, and its access list or its volume forbids adding a file.
func writeProtected(dir string) bool {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return false
	}
	const (
		addFile  = windows.FILE_WRITE_DATA
		shareAll = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	)
	handle, err := windows.CreateFile(name, addFile, shareAll, nil, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS, 0)
	if err != nil {
		return isWriteRefused(err)
	}
	_ = windows.CloseHandle(handle) // nothing was written
	return false
}

func isWriteRefused(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, windows.ERROR_WRITE_PROTECT)
}
