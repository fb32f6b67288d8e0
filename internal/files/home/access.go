package home

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrReadOnly is the kind of error for a change to a home that this user may only read.
var ErrReadOnly = errors.New("the home is read-only")

// ReadOnly reports whether this process must leave the home as it is: because of its
// mode or its mount, or because it is another user's. That holds for root too, whose
// files would lock the owner out. Run-time state is then kept in a folder of the user's.
func (d Dir) ReadOnly() bool {
	if _, isForeign := d.foreignOwner(); isForeign {
		return true
	}
	return writeProtected(string(d))
}

// CheckWritable refuses a change to a home that is ReadOnly.
func (d Dir) CheckWritable() error {
	if owner, isForeign := d.foreignOwner(); isForeign {
		return fault.Errorf("cannot change the home %s: it belongs to %s", d, owner).Kind(ErrReadOnly).
			WithHint("run the command as %s, or set GCE_HOME to a folder of your own", owner)
	}
	if writeProtected(string(d)) {
		return fault.Errorf("cannot change the home %s: it is read-only", d).Kind(ErrReadOnly).
			WithHint("make it writable, or set GCE_HOME to a folder that is")
	}
	return nil
}

// CheckReadable refuses a home that its owner has not shared with this user.
func (d Dir) CheckReadable() error {
	owner, isForeign := d.foreignOwner()
	if !isForeign || !readProtected(d.Database()) {
		return nil
	}
	return fault.Errorf("cannot read the home %s: it is private to %s", d, owner).
		WithHint("set GCE_HOME to a folder of your own; `gce man install` says how its owner can share it")
}

// CheckSettingsWritable refuses a change to Keys or Registries where they are in a home that is ReadOnly.
func (d Dir) CheckSettingsWritable() error {
	if d.settings() != d {
		return d.CheckState()
	}
	return d.CheckWritable()
}

// settings returns the folder of the files that hold secrets. Those who cannot read the owner's have their own.
func (d Dir) settings() Dir {
	if _, isForeign := d.foreignOwner(); isForeign && !isRoot() {
		return d.state()
	}
	return d
}

// foreignOwner returns the home's owner, if that is another user. The owner is whoever
// made gce's files there, since the folder of a container's volume is often someone else's.
func (d Dir) foreignOwner() (owner userID, isForeign bool) {
	for _, name := range []string{databaseName, inventoryLockName, registryDatabaseName, keysName, registriesName} {
		path := d.join(name)
		if info, err := os.Stat(path); err == nil {
			return foreignOwnerOf(path, info)
		}
	}

	// Nobody has used the home yet, or this user cannot look into it.
	dir, info, err := nearestExisting(string(d))
	if err != nil {
		return 0, false
	}
	owner, isForeign = foreignOwnerOf(dir, info)
	if isRoot() {
		return owner, isForeign && owner.isPersonal(dir)
	}
	return owner, isForeign && dir == string(d)
}

// nearestExisting returns path if it exists, or else the folder in which it would be created.
func nearestExisting(path string) (string, fs.FileInfo, error) {
	for {
		info, err := os.Stat(path)
		if err == nil {
			return path, info, nil
		}
		parent := filepath.Dir(path)
		if parent == path {
			return "", nil, err
		}
		path = parent
	}
}

func isRoot() bool { return os.Geteuid() == 0 }
