package global

import (
	"context"
	"database/sql"
	"encoding/json"
)

// querier is a database, a transaction or a writer.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// eachRow scans every row of a query into columns, and calls visit after each.
func eachRow(ctx context.Context, q querier, query string, args, columns []any, visit func() error) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(columns...); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// writer is a transaction that writes. Where the dialect allows, it prepares
// each statement once, since an import or a copy repeats a few many times over.
type writer struct {
	dialect
	tx       *sql.Tx
	prepared map[string]*sql.Stmt
}

func (w *writer) prepare(ctx context.Context, query string) error {
	if w.prepared[query] != nil {
		return nil
	}
	statement, err := w.tx.PrepareContext(ctx, query) //nolint:sqlclosecheck // the transaction closes it
	if err != nil {
		return err
	}
	w.prepared[query] = statement
	return nil
}

func (w *writer) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if !w.keepsStatements() {
		return w.tx.QueryContext(ctx, query, args...)
	}
	if err := w.prepare(ctx, query); err != nil {
		return nil, err
	}
	return w.prepared[query].QueryContext(ctx, args...)
}

func (w *writer) exec(ctx context.Context, query string, args ...any) error {
	if !w.keepsStatements() {
		_, err := w.tx.ExecContext(ctx, query, args...)
		return err
	}
	if err := w.prepare(ctx, query); err != nil {
		return err
	}
	_, err := w.prepared[query].ExecContext(ctx, args...)
	return err
}

// row scans the one row of a query, if it has one, into columns.
func (w *writer) row(ctx context.Context, query string, args []any, columns ...any) (found bool, err error) {
	err = eachRow(ctx, w, query, args, columns, func() error {
		found = true
		return nil
	})
	return found, err
}

// exists reports whether a "SELECT 1" query has a row.
func (w *writer) exists(ctx context.Context, query string, args ...any) (bool, error) {
	var one int
	return w.row(ctx, query, args, &one)
}

// jsonArray passes a list as one argument, for dialect.elements to unpack.
func jsonArray(items []string) string {
	if len(items) == 0 {
		return "[]" // a nil slice would encode as null
	}
	encoded, _ := json.Marshal(items) // strings always encode
	return string(encoded)
}
