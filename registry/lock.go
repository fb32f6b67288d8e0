package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/hex"
	"errors"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// Kinds of error, for errors.Is.
var (
	ErrNotLocked = errors.New("not locked")
	ErrBadLock   = errors.New("not a valid lock")
)

// maxLockText bounds a lock's owner and its reason, which every live client is sent.
const maxLockText = 1000

// Lock keeps one version of a package on this machine until it is lifted,
// whatever is restarted meanwhile. Updates go on, and leave its files in place.
type Lock struct {
	Package string `json:"package"`
	Version string `json:"version"`
	Owner   string `json:"owner"`
	Reason  string `json:"reason"`
	Handle  string `json:"-"` // what Unlock takes

	dir string
}

// Lock takes the lock that want describes, and returns it with its handle. An
// empty Version means the current one. A version has one lock (ErrActive).
func (inv *Inventory) Lock(ctx context.Context, want Lock) (lock Lock, err error) {
	if max(len(want.Owner), len(want.Reason)) > maxLockText {
		return Lock{}, fault.Errorf("a lock's owner and its reason may each have %d bytes", maxLockText).Kind(ErrBadLock)
	}
	var handle [16]byte
	rand.Read(handle[:])
	err = inv.change(ctx, func(tx *sql.Tx) error {
		p, err := inv.get(ctx, tx, want.Package)
		if err != nil {
			return err
		}
		if err := inv.CheckNotRemoving(p.Name); err != nil {
			return err
		}
		locks, err := inv.selectLocks(ctx, tx)
		if err != nil {
			return err
		}
		version, missing := p.At(want.Version)
		if i := slices.IndexFunc(locks, func(l Lock) bool { return l.On(p.Name, cmp.Or(want.Version, version.Version)) }); i >= 0 {
			return locks[i].refusal()
		} else if missing != nil {
			return missing
		}
		lock = Lock{p.Name, version.Version, want.Owner, want.Reason, hex.EncodeToString(handle[:]), version.Dir}
		_, err = tx.ExecContext(ctx, "INSERT INTO locks VALUES (?, ?, ?, ?, ?, ?)",
			lock.Handle, lock.Package, lock.Version, lock.Owner, lock.Reason, inv.home.Relative(lock.dir))
		return err
	})
	if err != nil {
		return Lock{}, err
	}
	return lock, nil
}

// Unlock lifts the lock that has this handle, and deletes the files that only it has kept.
func (inv *Inventory) Unlock(ctx context.Context, handle string) error {
	err := inv.change(ctx, func(tx *sql.Tx) error {
		deleted, err := changesRows(ctx, tx, "DELETE FROM locks WHERE handle = ?", handle)
		if err == nil && !deleted {
			return fault.Errorf("no lock has that handle").Kind(ErrNotLocked).WithHint("it may have been lifted already")
		}
		return err
	})
	if err == nil {
		inv.sweep(context.WithoutCancel(ctx))
	}
	return err
}

// Locks returns all locks, by package and age.
func (inv *Inventory) Locks(ctx context.Context) ([]Lock, error) {
	locks, err := inv.selectLocks(ctx, inv.db)
	return locks, inv.explain(err)
}

func (inv *Inventory) selectLocks(ctx context.Context, q querier) ([]Lock, error) {
	locks := []Lock{}
	err := eachRow(ctx, q, func(rows *sql.Rows) error {
		var l Lock
		err := rows.Scan(&l.Handle, &l.Package, &l.Version, &l.Owner, &l.Reason, &l.dir)
		l.dir = inv.home.Absolute(l.dir)
		locks = append(locks, l)
		return err
	}, "SELECT handle, name, version, owner, reason, dir FROM locks ORDER BY name, rowid")
	return locks, err
}

// On reports whether l is on that version of a package, or on any if version is empty.
func (l Lock) On(name, version string) bool {
	return headerfile.Key(l.Package) == headerfile.Key(name) && (version == "" || sameVersion(l.Version, version))
}

func (l Lock) refusal() error {
	text := l.Package + " " + l.Version + " is locked"
	if l.Owner != "" {
		text += " by " + l.Owner
	}
	if l.Reason != "" {
		text += ": " + l.Reason
	}
	return fault.Errorf("%s (%w)", text, ErrActive).WithHint("lift the lock with `gce pkg unlock %s`", l.Package)
}

// At returns the package at a version that is on this machine: the current one,
// which an empty version also means, or the previous.
func (p Package) At(version string) (Package, error) {
	if p.Source == FromFolder {
		if h, err := p.Load(); err == nil {
			p.Version = h.Version // it may have been edited since it was added
		}
	}
	switch {
	case version == "" || sameVersion(p.Version, version):
		return p, nil
	case p.Previous != nil && sameVersion(p.Previous.Version, version):
		return *p.Previous, nil
	}
	return Package{}, p.lacks(version)
}

func (p Package) lacks(version string) error {
	return fault.Errorf("this machine has %s %s, not %.80q", p.Name, p.Version, version).Kind(ErrNotFound)
}

// Is reports whether p is recorded under that name and version, however they are spelt.
func (p Package) Is(name, version string) bool {
	return headerfile.Key(p.Name) == headerfile.Key(name) && sameVersion(p.Version, version)
}

func sameVersion(a, b string) bool {
	canonicalA, errA := headerfile.CanonicalVersion(a)
	canonicalB, errB := headerfile.CanonicalVersion(b)
	return a == b || errA == nil && errB == nil && canonicalA == canonicalB
}
