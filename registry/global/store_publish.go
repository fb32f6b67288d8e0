package global

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"iter"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/signing"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A package is read whole, by servers and by clients, so its versions are bounded.
const (
	maxVersions    = 5000
	maxPackageSize = 4 * units.MiB // of its Headerfiles and paths together
)

// Publish is [Actor.Publish] with all the rights of an account.
func (s *Store) Publish(ctx context.Context, account string, r Release) (v Version, created bool, err error) {
	return s.asAccount(account).Publish(ctx, r)
}

// Publish stores a release, durably. The first account to publish a name owns
// it. The same release again is no error, and then created is false.
func (a Actor) Publish(ctx context.Context, r Release) (v Version, created bool, err error) {
	submitted, err := newSubmission(r)
	if err != nil {
		return Version{}, false, err
	}
	err = a.change(ctx, submitted.name, func(ctx context.Context, w *writer) (err error) {
		v, created, err = w.publish(ctx, a.caller.Account, submitted)
		if err != nil {
			return err
		}
		if !created {
			return errUnchanged
		}
		return w.record(ctx, a.entry(ActionPublish, submitted.name, v.Version))
	})
	if err != nil {
		return Version{}, false, err
	}
	return v, created, nil
}

// Import publishes many releases, all or none. Other changes wait until it ends.
func (s *Store) Import(ctx context.Context, account string, releases iter.Seq[Release]) error {
	account, err := accountKey(account)
	if err != nil {
		return err
	}
	err = s.transact(ctx, func(ctx context.Context, w *writer) error {
		position := 0
		for r := range releases {
			position++
			submitted, err := newSubmission(r)
			if err != nil {
				return fault.Errorf("release %d: %w", position, err)
			}
			if err := w.importRelease(ctx, account, submitted); err != nil {
				return err
			}
		}
		return nil
	})
	return explainStoreError(s.dialect, err)
}

func (w *writer) importRelease(ctx context.Context, account string, s submission) error {
	v, created, err := w.publish(ctx, account, s)
	if err != nil || !created {
		return err
	}
	return w.record(ctx, AuditEntry{Action: ActionImport, Account: account, Package: s.name, Version: v.Version})
}

// submission is a checked release, as it would be stored.
type submission struct {
	Version
	name      string
	format    int    // of its Headerfile
	manual    Manual // with no text if the release has none
	signature *SignedRelease
	signed    *signing.Verified // what signature says; both are nil if the release is unsigned
}

func newSubmission(r Release) (submission, error) {
	h, err := r.Check()
	if err != nil {
		return submission{}, err
	}
	number, err := headerfile.CanonicalVersion(h.Version)
	if err != nil {
		return submission{}, err
	}
	now := time.Now().UTC().Truncate(time.Second)
	v := Version{Version: number, Published: now, Release: r.canonical(h)}
	signed, err := openSignature(r, h, v)
	if err != nil {
		return submission{}, err
	}
	manual := Manual{Text: r.Manual, Kind: cmp.Or(r.ManualKind, ManualManfile)}
	return submission{Version: v, name: h.Name, format: h.Format, manual: manual, signature: r.Signature, signed: signed}, nil
}

func (w *writer) publish(ctx context.Context, account string, s submission) (stored Version, created bool, err error) {
	v := s.Version
	p, err := w.findPackage(ctx, s.name)
	if errors.Is(err, ErrNotFound) {
		p = packageRow{key: headerfile.Key(s.name), name: s.name, owner: account}
		if err := w.addPackage(ctx, p, s); err != nil {
			return Version{}, false, err
		}
		return v, true, nil
	}
	if err != nil {
		return Version{}, false, err
	}
	if err := p.checkOwner(account); err != nil {
		return Version{}, false, err
	}

	stored, err = w.findVersion(ctx, p, v.Version)
	if errors.Is(err, ErrNotFound) {
		if err := w.addVersion(ctx, p, s); err != nil {
			return Version{}, false, err
		}
		return v, true, nil
	}
	if err != nil {
		return Version{}, false, err
	}
	if field := stored.differingField(v.Release); field != "" {
		return Version{}, false, errVersionTaken(p, v, "is already published with another "+field)
	}
	return stored, false, nil
}

func (w *writer) addPackage(ctx context.Context, p packageRow, first submission) error {
	if err := w.insertVersion(ctx, p, first); err != nil {
		return err
	}
	row, err := newListingRow(p.name, first.Version)
	if err != nil {
		return err
	}
	l := listings{all: row}
	if first.format == 1 {
		l.format1 = row
	}
	return w.addListings(ctx, p, l)
}

func (w *writer) addVersion(ctx context.Context, p packageRow, s submission) error {
	v := s.Version
	takenDown, err := w.exists(ctx, `SELECT 1 FROM takedowns WHERE key = $1 AND version = $2`, p.key, v.Version)
	if err != nil {
		return err
	}
	if takenDown {
		return errVersionTaken(p, v, "was taken down")
	}
	if err := w.checkPackageLimits(ctx, p, v); err != nil {
		return err
	}
	if err := w.insertVersion(ctx, p, s); err != nil {
		return err
	}
	return w.updateListing(ctx, p)
}

func (w *writer) checkPackageLimits(ctx context.Context, p packageRow, v Version) error {
	const query = `SELECT count(*), coalesce(sum(octet_length(headerfile) + octet_length(path)), 0)
		FROM versions WHERE key = $1`
	var count, size int
	if _, err := w.row(ctx, query, []any{p.key}, &count, &size); err != nil {
		return err
	}
	if count < maxVersions && size+len(v.Headerfile)+len(v.Path) <= maxPackageSize {
		return nil
	}
	return fault.Errorf("%s has no room for another version: the limit is %d, and %s in all",
		p.name, maxVersions, units.Bytes(maxPackageSize)).
		Kind(ErrInvalid).WithHint("ask the registry's operator to take down versions that nobody uses")
}

func (w *writer) insertVersion(ctx context.Context, p packageRow, s submission) error {
	if err := w.extendChain(ctx, p, s); err != nil {
		return err
	}
	if err := w.insertManual(ctx, p, s); err != nil {
		return err
	}
	v := s.Version
	return w.exec(ctx, `INSERT INTO versions (key, format, `+versionColumns+`) VALUES ($1, $2, $3, 0, $4, $5, $6, $7)`,
		p.key, s.format, v.Version, v.Published.Unix(), v.Commit, v.Path, string(v.Headerfile))
}

// differingField names a field in which two canonical releases differ, if any. The manual
// is not compared: it comes from the commit, and an older client does not send it.
func (r Release) differingField(other Release) string {
	switch {
	case !bytes.Equal(r.Headerfile, other.Headerfile):
		return "Headerfile"
	case r.Commit != other.Commit:
		return "commit"
	case r.Path != other.Path:
		return "path"
	}
	return ""
}

func errVersionTaken(p packageRow, v Version, how string) error {
	return fault.Errorf("%s %s %s", p.name, v.Version, how).
		Kind(ErrConflict).WithHint("a version's number is never reused; raise the version in %s", headerfile.FileName)
}
