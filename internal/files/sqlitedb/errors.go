package sqlitedb

import (
	"errors"
	"fmt"
	"syscall"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/gce-pkg/gce/internal/fault"
)

// Explain names the file in an error of SQLite's, and returns others unchanged.
func Explain(err error, path string) error {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return err
	}
	if cause.Code() == sqlite3.SQLITE_READONLY_DBMOVED {
		return replacedError(path)
	}
	switch primaryCode(cause) {
	case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB:
		return fault.Errorf("%s is damaged: %w", path, err).WithHint("%s", damageHint(path))
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR:
		return fault.Errorf("cannot write %s: %w", path, err).WithHint("check that its disk has free space")
	case sqlite3.SQLITE_CANTOPEN:
		return fault.Errorf("cannot write %s: %w", path, err).
			WithHint("check the permissions of the file and its folder, and that its disk has free space and inodes")
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM:
		return fault.Errorf("cannot write %s: %w", path, err).WithHint("check the permissions of the file and its folder")
	}
	return fmt.Errorf("%s: %w", path, err)
}

func damageHint(path string) string {
	const hint = "gce left it as it is; restore it from a backup, or move it away to start afresh"
	for _, log := range []string{path + walSuffix, path + journalSuffix} {
		if !StateOf(log).missing {
			return hint + "; either way, stop what uses it and remove " + log
		}
	}
	return hint
}

func replacedError(path string) error {
	return fault.Errorf("%s was moved, emptied or replaced while it was in use", path).
		WithHint("start gce again, to use the file that is there now")
}

// Busy reports whether err says that another connection held the database for too long.
func Busy(err error) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	return ok && primaryCode(cause) == sqlite3.SQLITE_BUSY
}

// NoSpace reports whether a full disk or quota can be the cause of err.
// SQLite does not tell a lack of inodes from other reasons why it cannot create a file.
func NoSpace(err error) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
	}
	switch cause.Code() {
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN,
		sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE:
		return true
	}
	return false
}

// cannotCreateLog reports whether SQLite could not create a write-ahead log, which even a reader needs.
func cannotCreateLog(err error) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	return ok && (NoSpace(err) || cause.Code() == sqlite3.SQLITE_READONLY_DIRECTORY)
}

// primaryCode returns an error's result code without the extended part.
func primaryCode(err *sqlite.Error) int { return err.Code() & 0xff }
