package copytree

import (
	"errors"
	"io/fs"
	"os"
)

// source is a file or folder to copy. It is opened through the folder that holds it, so that a confined
// package which swaps it for a link meanwhile gets nothing from outside that folder into the copy.
type source struct {
	folder folder
	name   string // within folder
	path   string // for messages
}

// locate gives an error of the source's folder the whole path.
func (s source) locate(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: cause.Op, Path: s.path, Err: cause.Err}
	}
	return err
}

// folder is an *os.Root, or anywhere.
type folder interface {
	Lstat(name string) (fs.FileInfo, error)
	Readlink(name string) (string, error)
	OpenRoot(name string) (*os.Root, error)
	OpenFile(name string, flag int, mode fs.FileMode) (*os.File, error)
}

// anywhere is the folder of the path that the caller names, which may lead anywhere.
type anywhere struct{}

func (anywhere) Lstat(name string) (fs.FileInfo, error) { return os.Lstat(name) }

func (anywhere) Readlink(name string) (string, error) { return os.Readlink(name) }

func (anywhere) OpenRoot(name string) (*os.Root, error) { return os.OpenRoot(name) }

func (anywhere) OpenFile(name string, flag int, mode fs.FileMode) (*os.File, error) {
	return os.OpenFile(name, flag, mode)
}
