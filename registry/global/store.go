package global

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
)

const (
	storeTimeout     = 30 * time.Second // for all but Import and CopyTo, whose length depends on their input
	storeConnections = 8
)

// Store holds a registry, in a SQLite file or a PostgreSQL database. It is safe
// for concurrent use, and any number of processes may open the same one.
type Store struct {
	db      *sql.DB
	dialect dialect
	created bool
	// writeLock queues this process's writers, so that they leave the connections to readers.
	// It is a channel so that a writer can stop waiting when its context ends.
	writeLock   chan struct{}
	writeHealth writeHealth
}

// dialect is all that differs between the databases, once they are open.
type dialect interface {
	// String names the database, without a password.
	String() string
	// elements returns a query for the strings in a JSON array, as the column "value".
	elements(array string) string
	// among returns the test that a value is one of a query's results, written
	// so that the database looks each of them up instead of scanning.
	among(query string) string
	// keepsStatements reports whether a writer may prepare a statement once, and use it again.
	keepsStatements() bool
	// explain names the database in an error that came from it.
	explain(err error) error
}

// Close releases the store's connections.
func (s *Store) Close() error { return s.db.Close() }

// Ping returns an error unless the registry can be read.
func (s *Store) Ping(ctx context.Context) error {
	_, err := s.Revision(ctx)
	return err
}

// Revision returns a number that rises with every change to a package or a token, by
// whichever process. It is cheap enough to poll.
func (s *Store) Revision(ctx context.Context) (revision int64, err error) {
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		return s.db.QueryRowContext(ctx, `SELECT revision FROM registry`).Scan(&revision)
	})
	return revision, err
}

// Count returns the number of packages that Search lists.
func (s *Store) Count(ctx context.Context) (count int, err error) {
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		return s.db.QueryRowContext(ctx, `SELECT count(*) FROM packages WHERE latest <> ''`).Scan(&count)
	})
	return count, err
}

// withTimeout calls do with the store's timeout, and explains its error.
func (s *Store) withTimeout(ctx context.Context, do func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	return explainStoreError(s.dialect, do(ctx))
}

// explainStoreError names the database in an error, unless it is a refusal or a cancellation.
func explainStoreError(d dialect, err error) error {
	_, alreadyExplained := errors.AsType[*fault.Error](err)
	if err == nil || alreadyExplained || errors.Is(err, context.Canceled) {
		return err
	}
	return d.explain(err)
}

// errUnchanged ends a change that has nothing to do, leaving the revision as it is.
var errUnchanged = errors.New("nothing to change")

// change is transact with the store's timeout.
func (s *Store) change(ctx context.Context, do func(context.Context, *writer) error) error {
	return s.withTimeout(ctx, func(ctx context.Context) error { return s.transact(ctx, do) })
}

// transact makes a change to packages, all or nothing. Raising the revision
// comes first: its row lock makes the writers of all processes take turns, so
// what a change has read holds until it commits.
func (s *Store) transact(ctx context.Context, do func(context.Context, *writer) error) error {
	select {
	case s.writeLock <- struct{}{}:
		defer func() { <-s.writeLock }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err := s.commit(ctx, func(w *writer) error {
		if err := w.exec(ctx, `UPDATE registry SET revision = revision + 1`); err != nil {
			return err
		}
		return do(ctx, w)
	})
	if errors.Is(err, errUnchanged) {
		return nil
	}
	s.writeHealth.observe(err)
	return err
}

// commit runs do in a transaction, and commits it if do succeeds. Every write goes through it.
func (s *Store) commit(ctx context.Context, do func(*writer) error) error {
	// A writer that has waited for a lock must see what the last one wrote. At
	// a stricter level, which may be a database's default, it would fail instead.
	tx, err := s.db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := do(&writer{dialect: s.dialect, tx: tx, prepared: map[string]*sql.Stmt{}}); err != nil {
		return err
	}
	return tx.Commit()
}
