package global

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// Manual returns the manual that was published with a version, or ErrNotFound.
func (s *Store) Manual(ctx context.Context, name, version string) (Manual, error) {
	if headerfile.CheckName(name) != nil {
		return Manual{}, errNoPackage(name)
	}
	missing := fault.Errorf("the registry has no manual for %s %.80q", name, version).Kind(ErrNotFound)
	canonical, err := headerfile.CanonicalVersion(version)
	if err != nil {
		return Manual{}, missing
	}
	var manual Manual
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT manual FROM manuals WHERE key = $1 AND version = $2`
		var encoded []byte
		err := s.db.QueryRowContext(ctx, query, headerfile.Key(name), canonical).Scan(&encoded)
		if errors.Is(err, sql.ErrNoRows) {
			return missing
		}
		if err != nil {
			return err
		}
		return json.Unmarshal(encoded, &manual)
	})
	return manual, err
}

func (w *writer) insertManual(ctx context.Context, p packageRow, s submission) error {
	if s.manual.Text == "" {
		return nil
	}
	encoded, err := json.Marshal(s.manual)
	if err != nil {
		return err
	}
	const insert = `INSERT INTO manuals (key, version, manual) VALUES ($1, $2, $3)`
	return w.exec(ctx, insert, p.key, s.Version.Version, string(encoded))
}
