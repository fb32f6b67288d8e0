package registry

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/hex"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/version"
)

// Kinds of error, for errors.Is.
var (
	ErrNotLocked = errors.New("not locked")
	ErrBadLock   = errors.New("not a valid lock")
)

// maxLockText bounds a lock's owner and its reason, which every live client is sent.
const maxLockText = 1000

// Lock keeps one version of a package on this machine until it is lifted, also across
// restarts. The package can still be updated, and the locked version's files stay in place.
type Lock struct {
	Package string `json:"package"`
	Version string `json:"version"`
	Owner   string `json:"owner"`
	Reason  string `json:"reason"`
	Handle  string `json:"-"` // what Unlock takes

	dir string
}

// Lock takes the lock that request describes, and returns it with its handle. An
// empty Version means the current one. A version has at most one lock (ErrActive).
func (inv *Inventory) Lock(ctx context.Context, request Lock) (Lock, error) {
	if len(request.Owner) > maxLockText || len(request.Reason) > maxLockText {
		return Lock{}, fault.Errorf("a lock's owner and its reason may each have %d bytes", maxLockText).Kind(ErrBadLock)
	}

	var lock Lock
	err := inv.write(ctx, func(tx *sql.Tx) error {
		p, err := inv.findLockable(ctx, tx, request.Package, request.Version)
		if err != nil {
			return err
		}
		lock = Lock{
			Package: p.Name,
			Version: p.Version,
			Owner:   request.Owner,
			Reason:  request.Reason,
			Handle:  newLockHandle(),
			dir:     p.Dir,
		}
		_, err = tx.ExecContext(ctx, "INSERT INTO locks VALUES (?, ?, ?, ?, ?, ?)",
			lock.Handle, lock.Package, lock.Version, lock.Owner, lock.Reason, inv.home.Relative(lock.dir))
		return err
	})
	if err != nil {
		return Lock{}, err
	}
	return lock, nil
}

// findLockable returns a package at the wanted version, unless that is locked or being removed.
func (inv *Inventory) findLockable(ctx context.Context, tx *sql.Tx, name, wanted string) (Package, error) {
	p, err := inv.get(ctx, tx, name)
	if err != nil {
		return Package{}, err
	}
	if err := inv.CheckNotRemoving(p.Name); err != nil {
		return Package{}, err
	}
	locks, err := inv.selectLocks(ctx, tx)
	if err != nil {
		return Package{}, err
	}

	if wanted == "" {
		wanted = p.currentVersion()
	}
	// The locks come first: one may keep a version that the record no longer has.
	for _, lock := range locks {
		if lock.On(p.Name, wanted) {
			return Package{}, lock.lockedError()
		}
	}
	found, err := p.At(wanted)
	if err != nil {
		return Package{}, err
	}
	found.Name = p.Name // a previous version may spell it in another case
	return found, nil
}

func newLockHandle() string {
	var handle [16]byte
	rand.Read(handle[:])
	return hex.EncodeToString(handle[:])
}

// Unlock lifts the lock that has this handle, and deletes the files that only it has kept.
func (inv *Inventory) Unlock(ctx context.Context, handle string) error {
	err := inv.writeVersions(ctx, func(tx *sql.Tx) error {
		deleted, err := execChanged(ctx, tx, "DELETE FROM locks WHERE handle = ?", handle)
		if err != nil {
			return err
		}
		if !deleted {
			return fault.Errorf("no lock has that handle").Kind(ErrNotLocked).WithHint("it may already have been removed")
		}
		return nil
	})
	if err != nil {
		return err
	}
	inv.sweep(context.WithoutCancel(ctx))
	return nil
}

// Locks returns all locks, by package and age.
func (inv *Inventory) Locks(ctx context.Context) ([]Lock, error) {
	locks, err := inv.selectLocks(ctx, inv.db)
	return locks, inv.explain(err)
}

func (inv *Inventory) selectLocks(ctx context.Context, q querier) ([]Lock, error) {
	locks := []Lock{}
	scan := func(rows *sql.Rows) error {
		var l Lock
		if err := rows.Scan(&l.Handle, &l.Package, &l.Version, &l.Owner, &l.Reason, &l.dir); err != nil {
			return err
		}
		l.dir = inv.home.Absolute(l.dir)
		locks = append(locks, l)
		return nil
	}
	const query = "SELECT handle, name, version, owner, reason, dir FROM locks ORDER BY name, rowid"
	if err := eachRow(ctx, q, scan, query); err != nil {
		return nil, err
	}
	return locks, nil
}

// anyVersion stands for every version of a package, in On and checkUnused.
const anyVersion = ""

// On reports whether l is on the wanted version of a package, or on any version if wanted is empty.
func (l Lock) On(name, wanted string) bool {
	if headerfile.Key(l.Package) != headerfile.Key(name) {
		return false
	}
	return wanted == anyVersion || version.Equal(l.Version, wanted)
}

// lockedError is the error for something that the lock forbids.
func (l Lock) lockedError() error {
	text := l.Package + " " + l.Version + " is locked"
	if l.Owner != "" {
		text += " by " + l.Owner
	}
	if l.Reason != "" {
		text += ": " + l.Reason
	}
	return fault.Errorf("%s (%w)", text, ErrActive).WithHint("remove the lock with `gce pkg unlock %s`", l.Package)
}
