package global

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// copyBatch is the number of rows in one statement, and so in memory.
const copyBatch = 32

// Backup is [Store.CopyTo] for a location that need not hold a registry yet, and returns the
// copy, open. A new file appears whole or not at all.
func (s *Store) Backup(ctx context.Context, location string) (*Store, error) {
	if err := checkLocation(location); err != nil {
		return nil, err
	}
	isFile := !isPostgresURL(location)
	if isFile && isMissing(location) {
		return s.backUpToNewFile(ctx, location)
	}

	openTarget := Open
	isEmptyFile := isFile && isEmptySQLite(ctx, location) // as mktemp makes one
	if isEmptyFile {
		openTarget = connectSQLite
	}
	target, err := openTarget(ctx, location)
	if err != nil {
		return nil, err
	}
	if err := s.CopyTo(ctx, target); err != nil {
		target.Close()
		return nil, err
	}
	target.created = target.created || isEmptyFile
	return target, nil
}

func (s *Store) backUpToNewFile(ctx context.Context, path string) (*Store, error) {
	created, err := createSQLite(ctx, path, s)
	if err != nil {
		return nil, err
	}
	if !created {
		return nil, fault.Errorf("another program has made %s meanwhile", path).
			Kind(ErrConflict).WithHint("copy into a new file")
	}
	target, err := OpenExisting(ctx, path)
	if err != nil {
		return nil, err
	}
	target.created = true
	return target, nil
}

// CopyTo copies the registry, tokens and audit list included, into an empty one of either
// kind: all of it as it was at one moment, or nothing. s stays in use meanwhile.
func (s *Store) CopyTo(ctx context.Context, empty *Store) error {
	snapshot, err := s.db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return explainStoreError(s.dialect, err)
	}
	defer snapshot.Rollback()
	err = empty.transact(ctx, func(ctx context.Context, w *writer) error {
		const anyRow = `SELECT 1 FROM packages UNION ALL SELECT 1 FROM tokens UNION ALL SELECT 1 FROM audit LIMIT 1`
		inUse, err := w.exists(ctx, anyRow)
		if err != nil {
			return err
		}
		if inUse {
			return fault.Errorf("%s already holds packages or tokens, or once did", empty.dialect).
				Kind(ErrConflict).WithHint("copy into a new file or an empty database")
		}
		if err := w.copyPrivacy(ctx, snapshot); err != nil {
			return err
		}
		for _, t := range copiedTables() {
			if err := t.copy(ctx, snapshot, w); err != nil {
				return explainStoreError(s.dialect, err)
			}
		}
		return nil
	})
	return explainStoreError(empty.dialect, err)
}

type copiedTable struct{ name, columns string }

func copiedTables() []copiedTable {
	return []copiedTable{
		{name: "packages", columns: "key, name, owner, other_owners, latest, summary, words, " +
			"format1_latest, format1_summary, format1_words"},
		{name: "versions", columns: "key, format, " + versionColumns},
		{name: "takedowns", columns: "key, version"},
		{name: "terms", columns: "term, key"},
		{name: "tokens", columns: "hash, " + tokenColumns},
		{name: "manuals", columns: "key, version, manual"},
		{name: "links", columns: "key, version, sequence, link"},
		{name: "audit", columns: "id, " + auditColumns},
	}
}

// copy copies all rows of the table. It explains a write error itself, so the caller can take any other for a read error.
func (t copiedTable) copy(ctx context.Context, from querier, to *writer) error {
	width := strings.Count(t.columns, ",") + 1
	row := make([]any, width)
	columns := make([]any, width)
	for i := range row {
		columns[i] = &row[i]
	}
	var batch []any
	flush := func() error {
		err := to.exec(ctx, t.insertStatement(len(batch), width), batch...)
		batch = batch[:0]
		return explainStoreError(to.dialect, err)
	}
	err := eachRow(ctx, from, "SELECT "+t.columns+" FROM "+t.name, nil, columns, func() error {
		batch = append(batch, row...)
		if len(batch) < copyBatch*width {
			return nil
		}
		return flush()
	})
	if err != nil || len(batch) == 0 {
		return err
	}
	return flush()
}

// insertStatement returns the statement that inserts that number of values, in rows of width.
func (t copiedTable) insertStatement(values, width int) string {
	var placeholders, rows []string
	for i := range values {
		placeholders = append(placeholders, fmt.Sprintf("$%d", i+1))
	}
	for row := range slices.Chunk(placeholders, width) {
		rows = append(rows, "("+strings.Join(row, ", ")+")")
	}
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES %s", t.name, t.columns, strings.Join(rows, ", "))
}
