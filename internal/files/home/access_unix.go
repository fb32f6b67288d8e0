//go:build unix

package home

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// userID is the number of a user, who need not have an account.
type userID int

func (id userID) String() string {
	if account, err := user.LookupId(id.number()); err == nil {
		return account.Username
	}
	return "user " + id.number()
}

func (id userID) number() string { return strconv.Itoa(int(id)) }

// isPersonal reports whether dir, which this user owns, is where the user would work
// too: root is acting through that user's sudo, or dir is in the user's home folder.
func (id userID) isPersonal(dir string) bool {
	if os.Getenv("SUDO_UID") == id.number() {
		return true
	}
	if id.hasHomeAround(dir, os.Getenv("HOME")) {
		return true
	}
	account, err := user.LookupId(id.number())
	return err == nil && id.hasHomeAround(dir, account.HomeDir)
}

// hasHomeAround reports whether userHome is this user's, and holds dir.
func (id userID) hasHomeAround(dir, userHome string) bool {
	info, err := os.Stat(userHome)
	if err != nil || ownerOf(info) != id {
		return false
	}
	rel, err := filepath.Rel(userHome, dir)
	return err == nil && filepath.IsLocal(rel)
}

func ownerOf(info fs.FileInfo) userID {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return userID(os.Geteuid())
	}
	return userID(stat.Uid)
}

// foreignOwnerOf returns a file's owner, and whether the file is for that user alone to change.
func foreignOwnerOf(path string, info fs.FileInfo) (owner userID, isForeign bool) {
	owner = ownerOf(info)
	if owner == userID(os.Geteuid()) {
		return owner, false
	}
	// Some file systems, such as FAT and network shares, show one owner for everybody's files.
	return owner, isRoot() || writeProtected(path)
}

// readProtected does not open the file, since closing a database drops this process's locks on it.
func readProtected(path string) bool {
	return errors.Is(unix.Access(path, unix.R_OK), fs.ErrPermission)
}

// writeProtected reports whether path exists, and its mode or its mount forbids writing.
func writeProtected(path string) bool {
	if err := unix.Access(path, unix.W_OK); err != nil {
		return IsWriteRefused(err)
	}
	if !isRoot() {
		return false
	}
	// The system lets root ignore the mode, but whoever set it meant it.
	info, err := os.Stat(path)
	return err == nil && info.Mode()&0o222 == 0
}

// IsWriteRefused reports whether err comes from a mode or a mount that forbids writing.
func IsWriteRefused(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS)
}
