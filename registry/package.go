package registry

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/suggest"
)

// Source says where a package's files come from.
type Source string

// The sources.
const (
	FromFolder   Source = "folder" // the user's own folder, which gce never changes or deletes
	FromGit      Source = "git"
	FromRegistry Source = "registry"
)

// Package is a package on this machine, as it was recorded.
type Package struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Desc     string `json:"desc"`
	Source   Source `json:"source"`
	Dir      string `json:"dir"`
	Explicit bool   `json:"explicit"` // the user asked for it, rather than another package

	Headerfile json.RawMessage `json:"-"`
}

// Load reads the package's Headerfile as it is on disk now.
func (p Package) Load() (*headerfile.Headerfile, error) {
	h, _, err := headerfile.Load(p.Dir)
	if err != nil {
		return nil, fault.Errorf("%s is broken: %w", p.Name, err).
			WithHint("mend it (`gce pkg validate %s` lists the problems), or `gce pkg remove %s`", p.Dir, p.Name)
	}
	if headerfile.Key(h.Name) != headerfile.Key(p.Name) {
		return nil, fault.Errorf("%s is broken: its Headerfile now names it %s", p.Name, h.Name).
			WithHint("record the new name with `gce pkg add %s`", p.Dir)
	}
	return h, nil
}

// Get returns the package of that name.
func (r *Registry) Get(ctx context.Context, name string) (Package, error) {
	p, err := get(ctx, r.db, name)
	return p, r.explain(err)
}

// List returns all packages, by name.
func (r *Registry) List(ctx context.Context) ([]Package, error) {
	packages, err := selectPackages(ctx, r.db, "ORDER BY name")
	return packages, r.explain(err)
}

// querier is the database, or a transaction in it.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

func get(ctx context.Context, q querier, name string) (Package, error) {
	if err := headerfile.CheckName(name); err != nil {
		return Package{}, err
	}
	found, err := selectPackages(ctx, q, "WHERE name = ?", name)
	if err != nil {
		return Package{}, err
	}
	if len(found) == 0 {
		return Package{}, notFound(ctx, q, name)
	}
	return found[0], nil
}

func notFound(ctx context.Context, q querier, name string) error {
	all, _ := selectPackages(ctx, q, "ORDER BY name") // only the hint depends on it
	names := make([]string, len(all))
	for i, p := range all {
		names[i] = p.Name
	}
	err := fault.Errorf("there is no package named %s", name).Kind(ErrNotFound)
	if near := suggest.Nearest(name, names); near != "" {
		return err.WithHint("did you mean %s?", near)
	}
	return err.WithHint("`gce pkg show` lists your packages; a folder is written as ./%s", name)
}

const packageColumns = "name, version, description, source, dir, explicit, headerfile"

func selectPackages(ctx context.Context, q querier, clause string, args ...any) ([]Package, error) {
	rows, err := q.QueryContext(ctx, "SELECT "+packageColumns+" FROM packages "+clause, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	packages := []Package{}
	for rows.Next() {
		var p Package
		if err := rows.Scan(&p.Name, &p.Version, &p.Desc, &p.Source, &p.Dir, &p.Explicit, (*[]byte)(&p.Headerfile)); err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, rows.Err()
}

func put(ctx context.Context, tx *sql.Tx, p Package) error {
	_, err := tx.ExecContext(ctx, "INSERT OR REPLACE INTO packages ("+packageColumns+") VALUES (?, ?, ?, ?, ?, ?, ?)",
		p.Name, p.Version, p.Desc, p.Source, p.Dir, p.Explicit, string(p.Headerfile))
	return err
}
