package home

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Readers are those besides its owner who may run a home's packages, as the
// read bits of a file mode. The zero value is a private home.
type Readers fs.FileMode

// Readers returns whom the mode of the home's folder lets in: its group, everyone or nobody.
func (d Dir) Readers() Readers {
	info, err := os.Stat(string(d))
	if err != nil || runtime.GOOS == "windows" { // files inherit their folder's access list there
		return 0
	}
	// A user's own home stays private, even if a plain mkdir has left its folder readable.
	if os.Geteuid() != 0 {
		return 0
	}
	return Readers(info.Mode() & 0o044)
}

// Allow lets the readers read a file or folder, and execute it if its owner may. It skips one that is missing.
func (r Readers) Allow(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	shared := r.addTo(info.Mode())
	if shared == info.Mode() {
		return nil
	}
	return os.Chmod(path, shared)
}

// AllowTree is Allow for a folder and all that it holds. Links are not followed. The folder
// itself comes last, so one that the readers can enter is complete and is not walked again.
func (r Readers) AllowTree(dir string) error {
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if r.addTo(info.Mode()) == info.Mode() {
		return nil
	}

	err = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == dir || entry.Type() == fs.ModeSymlink {
			return err
		}
		return r.Allow(path)
	})
	if err != nil {
		return err
	}
	return r.Allow(dir)
}

func (r Readers) addTo(mode fs.FileMode) fs.FileMode {
	readBits := fs.FileMode(r)
	if mode&0o100 == 0 {
		return mode | readBits
	}
	executeBits := readBits >> 2
	return mode | readBits | executeBits
}
