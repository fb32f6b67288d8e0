// Package sqlitedb opens gce's SQLite files and brings them up to date.
//
// People move, copy and restore these files, also while they are open. So a
// connection is used only while its file is unchanged at the path, a commit
// leaves nothing in a side file, and a side file that belongs to another
// database is refused.
package sqlitedb

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
)

// Format describes one kind of database.
type Format struct {
	Name string // for messages
	ID   int32  // SQLite's application_id, which tells our files from others
	// Migrations[n] takes a file from version n to n+1. A released one never changes.
	Migrations []string

	// OnDemand are the migrations after those, which Open leaves to MigrateFully. Until a file needs them, an
	// older gce can still use it, and it opens on a full or read-only disk.
	OnDemand []string
	// RevisionTable names a table of one row, whose first column a transaction raises
	// by at most one. It tells whether a write-ahead log continues the file beside it.
	RevisionTable string
	// SingleFile uses a rollback journal, so that reading writes nothing, and follows
	// whichever file is at the path. While there is none, the database reads as empty.
	//
	// Otherwise the database has a write-ahead log, which suits a busy server. Two files
	// cannot share that log, so every use fails while the first file is not at the path.
	SingleFile bool
	// ReadOnly creates and changes nothing. It is for a SingleFile database.
	ReadOnly bool
}

// Open opens or creates the database at path, and migrates it. A file that is
// damaged, of another kind or of a newer version is refused and left as it is.
func Open(ctx context.Context, path string, format Format) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	c := &connector{path: path, format: format}

	if StateOf(path).isEmpty() && !format.ReadOnly {
		err := c.create(ctx)
		canWait := format.SingleFile && NoSpace(err) // the first transaction tries again
		if err != nil && !canWait {
			return nil, Explain(err, path)
		}
	}
	if !format.SingleFile {
		c.required = StateOf(path)
	}

	db := sql.OpenDB(c)
	if err := db.PingContext(ctx); err != nil {
		db.Close()
		return nil, Explain(err, path)
	}
	return db, nil
}

// Transact runs do in a transaction, and commits it if do succeeds.
func Transact(ctx context.Context, db *sql.DB, do func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	return runAndCommit(tx, do)
}

// TransactWithoutJournal is Transact for a SingleFile database on a disk that has no
// space for a journal. It is a last resort: a crash during the commit can damage the file.
func TransactWithoutJournal(ctx context.Context, db *sql.DB, do func(*sql.Tx) error) error {
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()

	if _, err := conn.ExecContext(ctx, "PRAGMA journal_mode = MEMORY"); err != nil {
		return err
	}
	tx, err := conn.BeginTx(ctx, nil)
	if err == nil {
		err = runAndCommit(tx, do)
	}
	_, restoreErr := conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA journal_mode = DELETE")
	return errors.Join(err, restoreErr)
}

func runAndCommit(tx *sql.Tx, do func(*sql.Tx) error) error {
	defer tx.Rollback()
	if err := do(tx); err != nil {
		return err
	}
	return tx.Commit()
}
