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

func readProtected(string) bool { return false }

// writeProtected reports whether a folder exists, and its access list or its volume forbids adding a file.
func writeProtected(dir string) bool {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return false
	}
	const (
		openFolder = windows.FILE_FLAG_BACKUP_SEMANTICS
		addFile    = windows.FILE_WRITE_DATA
		shareAll   = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	)
	handle, err := windows.CreateFile(name, addFile, shareAll, nil, windows.OPEN_EXISTING, openFolder, 0)
	if err != nil {
		return IsWriteRefused(err)
	}
	_ = windows.CloseHandle(handle) // nothing was written
	return false
}

// IsWriteRefused reports whether err comes from an access list or a volume that forbids writing.
func IsWriteRefused(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, windows.ERROR_WRITE_PROTECT)
}
