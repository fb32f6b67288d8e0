package global

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// Open opens the registry at location, which is a file's path or a postgres://
// URL, and updates its tables. If there is none, it creates one; see [Store.Created].
// A file that has been emptied is refused. No error shows the URL's password.
func Open(ctx context.Context, location string) (*Store, error) {
	return open(ctx, location, createIfMissing)
}

// OpenExisting is like [Open], but returns ErrNotFound instead of creating a registry.
func OpenExisting(ctx context.Context, location string) (*Store, error) {
	return open(ctx, location, mustExist)
}

// openMode says what open does if there is no registry yet.
type openMode int

const (
	mustExist openMode = iota
	createIfMissing
)

func open(ctx context.Context, location string, mode openMode) (*Store, error) {
	if err := checkLocation(location); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()

	openDatabase := openSQLite
	if isPostgresURL(location) {
		openDatabase = openPostgres
	}
	s, err := openDatabase(ctx, location, mode)
	if err != nil {
		return nil, err
	}

	// Every registry has a revision, so this also finds tables that were dropped or truncated.
	var revision int64
	err = s.db.QueryRowContext(ctx, `SELECT revision FROM registry`).Scan(&revision)
	if err == nil {
		return s, nil
	}
	s.Close()
	if errors.Is(err, sql.ErrNoRows) {
		return nil, errEmptied(s.String())
	}
	return nil, explainStoreError(s.dialect, err)
}

func newStore(db *sql.DB, d dialect) *Store {
	db.SetMaxOpenConns(storeConnections)
	db.SetMaxIdleConns(storeConnections)
	return &Store{db: db, dialect: d, writeLock: make(chan struct{}, 1)}
}

// Created reports whether [Open] or [Store.Backup] found no registry, and made this one.
func (s *Store) Created() bool { return s.created }

// String names the database for a message, without a password.
func (s *Store) String() string { return s.dialect.String() }

func isPostgresURL(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// checkLocation keeps a malformed URL, which may hold a password, from being used and quoted as a file's name.
func checkLocation(location string) error {
	if isPostgresURL(location) {
		return nil
	}
	if location == "" || strings.Contains(location, "://") || strings.Contains(location, "password=") {
		return fault.Errorf("the database is neither a file nor a postgres:// URL").WithHint("%s", postgresURLHint)
	}
	return nil
}

func errNoDatabase(name string) error {
	return fault.Errorf("there is no registry at %q", name).
		Kind(ErrNotFound).WithHint("name the database that `gce registry serve` uses")
}

func errEmptied(name string) error {
	return fault.Errorf("%s is empty: if it was a registry, its packages and tokens are gone", name).
		WithHint("gce left it as it is; restore it from a backup, or delete it to start a new registry")
}
