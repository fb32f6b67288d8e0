package fileid

import (
	"io/fs"

	"golang.org/x/sys/windows"
)

// Of returns the ID of the file at path. For a symbolic link, that is the link's own.
func Of(path string) (ID, error) {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return ID{}, err
	}
	const flags = windows.FILE_FLAG_BACKUP_SEMANTICS | windows.FILE_FLAG_OPEN_REPARSE_POINT
	handle, err := windows.CreateFile(name, 0, 0, nil, windows.OPEN_EXISTING, flags, 0)
	if err != nil {
		return ID{}, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer windows.CloseHandle(handle)

	var info windows.ByHandleFileInformation
	if err := windows.GetFileInformationByHandle(handle, &info); err != nil {
		return ID{}, &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	index := uint64(info.FileIndexHigh)<<32 | uint64(info.FileIndexLow)
	return ID{Device: uint64(info.VolumeSerialNumber), Inode: index}, nil
}
