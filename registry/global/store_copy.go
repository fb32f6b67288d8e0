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

// CopyTo copies the registry, tokens included, into an empty one of either
// kind: all of it as it was at one moment, or nothing. s stays in use meanwhile.
func (s *Store) CopyTo(ctx context.Context, empty *Store) error {
	snapshot, err := s.db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return explainStore(s.dialect, err)
	}
	defer snapshot.Rollback()
	return explainStore(empty.dialect, empty.transact(ctx, func(ctx context.Context, w *writer) error {
		if used, err := w.row(ctx, `SELECT 1 FROM packages UNION ALL SELECT 1 FROM tokens LIMIT 1`, nil, new(int)); err != nil {
			return err
		} else if used {
			return fault.Errorf("the registry to copy into already holds packages or tokens").
				Kind(ErrConflict).WithHint("copy into a new file or an empty database")
		}
		for _, t := range copiedTables() {
			if err := t.copy(ctx, snapshot, w); err != nil {
				return explainStore(s.dialect, err)
			}
		}
		return nil
	}))
}

type copiedTable struct{ name, columns string }

func copiedTables() []copiedTable {
	return []copiedTable{
		{"packages", "key, name, owner, latest, summary, words"},
		{"versions", "key, " + versionColumns},
		{"takedowns", "key, version"},
		{"terms", "term, key"},
		{"tokens", "id, hash, account, created"},
	}
}

// copy explains the errors of writing, so that any other is one of reading.
func (t copiedTable) copy(ctx context.Context, from querier, to *writer) error {
	width := strings.Count(t.columns, ",") + 1
	row, columns := make([]any, width), make([]any, width)
	for i := range row {
		columns[i] = &row[i]
	}
	var batch []any
	flush := func() error {
		err := to.exec(ctx, t.insert(len(batch), width), batch...)
		batch = batch[:0]
		return explainStore(to.dialect, err)
	}
	err := eachRow(ctx, from, "SELECT "+t.columns+" FROM "+t.name, nil, columns, func() error {
		if batch = append(batch, row...); len(batch) < copyBatch*width {
			return nil
		}
		return flush()
	})
	if err != nil || len(batch) == 0 {
		return err
	}
	return flush()
}

// insert returns the statement that takes so many values, in rows of width.
func (t copiedTable) insert(values, width int) string {
	var marks, rows []string
	for i := range values {
		marks = append(marks, fmt.Sprintf("$%d", i+1))
	}
	for row := range slices.Chunk(marks, width) {
		rows = append(rows, "("+strings.Join(row, ", ")+")")
	}
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES %s", t.name, t.columns, strings.Join(rows, ", "))
}
