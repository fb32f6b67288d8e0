package global

import (
	"context"
	"encoding/json"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// Package returns all that is published under a name, yanked versions included.
func (s *Store) Package(ctx context.Context, name string) (Package, error) {
	return s.PackageUpTo(ctx, name, headerfile.LatestFormat)
}

// PackageUpTo is [Store.Package] without the versions whose Headerfile has a later format than maxFormat.
// If that leaves none, it still returns the package: a client that is told ErrNotFound
// asks its next registry, which might hold someone else's package of that name.
func (s *Store) PackageUpTo(ctx context.Context, name string, maxFormat int) (Package, error) {
	if headerfile.CheckName(name) != nil {
		return Package{}, errNoPackage(name)
	}
	p := Package{Versions: []Version{}}
	var otherOwners string
	err := s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT name, owner, other_owners, EXISTS (SELECT 1 FROM links WHERE links.key = $1), format, ` +
			versionColumns + ` FROM packages JOIN versions USING (key) WHERE key = $1`
		var isSigned bool
		var format int
		var row versionRow
		columns := append([]any{&p.Name, &p.Owner, &otherOwners, &isSigned, &format}, row.columns()...)
		err := eachRow(ctx, s.db, query, []any{headerfile.Key(name)}, columns, func() error {
			if format <= maxFormat {
				p.Versions = append(p.Versions, row.version())
			}
			return nil
		})
		if err != nil || !isSigned || maxFormat < firstSignedFormat {
			return err
		}
		// The links are read second, so that every version that was read has its own among them.
		return s.readLinks(ctx, &p)
	})
	if err != nil {
		return Package{}, err
	}
	if p.Name == "" {
		return Package{}, errNoPackage(name)
	}
	p.Owners = ownerList(p.Owner, otherOwners)
	p.Latest, err = sortVersions(p.Versions)
	if err != nil {
		return Package{}, err
	}
	return p, nil
}

const versionColumns = `version, yanked, published, commit_id, path, headerfile`

// versionRow receives versionColumns.
type versionRow struct {
	number, commit, path, headerfile string
	yanked                           bool
	published                        int64
}

func (r *versionRow) columns() []any {
	return []any{&r.number, &r.yanked, &r.published, &r.commit, &r.path, &r.headerfile}
}

func (r *versionRow) version() Version {
	return Version{
		Version:   r.number,
		Yanked:    r.yanked,
		Published: time.Unix(r.published, 0).UTC(),
		Release:   Release{Headerfile: json.RawMessage(r.headerfile), Commit: r.commit, Path: r.path},
	}
}

// packageRow is what a change needs to know of a package.
type packageRow struct {
	key, name, owner string
	otherOwners      string   // as in the table
	listed           listings // without their summaries
}

func (w *writer) findPackage(ctx context.Context, name string) (packageRow, error) {
	if headerfile.CheckName(name) != nil {
		return packageRow{}, errNoPackage(name)
	}
	p := packageRow{key: headerfile.Key(name)}
	const query = `SELECT name, owner, other_owners, latest, words,
		coalesce(format1_latest, latest), coalesce(format1_words, words) FROM packages WHERE key = $1`
	found, err := w.row(ctx, query, []any{p.key}, &p.name, &p.owner, &p.otherOwners,
		&p.listed.all.latest, &p.listed.all.words, &p.listed.format1.latest, &p.listed.format1.words)
	if err != nil {
		return packageRow{}, err
	}
	if !found {
		return packageRow{}, errNoPackage(name)
	}
	return p, nil
}

func (w *writer) findVersion(ctx context.Context, p packageRow, version string) (Version, error) {
	canonical, err := headerfile.CanonicalVersion(version)
	if err != nil {
		return Version{}, errNoVersion(p, version)
	}
	const query = `SELECT ` + versionColumns + ` FROM versions WHERE key = $1 AND version = $2`
	var row versionRow
	found, err := w.row(ctx, query, []any{p.key, canonical}, row.columns()...)
	if err != nil {
		return Version{}, err
	}
	if !found {
		return Version{}, errNoVersion(p, version)
	}
	return row.version(), nil
}

func errNoVersion(p packageRow, version string) error {
	return fault.Errorf("%s has no version %.80q in the registry", p.name, version).Kind(ErrNotFound)
}

func errNoPackage(name string) error {
	return fault.Errorf("the registry has no package %.80q", name).Kind(ErrNotFound)
}
