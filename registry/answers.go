package registry

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrNoAnswer is the kind of error for a variant label that has not been answered.
var ErrNoAnswer = errors.New("no such answer")

// Answers returns the user's choice for each variant label.
func (inv *Inventory) Answers(ctx context.Context) (map[string]string, error) {
	answers, err := selectAnswers(ctx, inv.db)
	return answers, inv.explain(err)
}

func selectAnswers(ctx context.Context, q querier) (map[string]string, error) {
	answers := map[string]string{}
	scan := func(rows *sql.Rows) error {
		var label, value string
		if err := rows.Scan(&label, &value); err != nil {
			return err
		}
		answers[label] = value
		return nil
	}
	if err := eachRow(ctx, q, scan, "SELECT label, value FROM answers"); err != nil {
		return nil, err
	}
	return answers, nil
}

// ResetAnswers forgets the answers to labels, all of them or none. Packages
// keep their variants until the next update, which asks again.
func (inv *Inventory) ResetAnswers(ctx context.Context, labels ...string) error {
	distinct := slices.Compact(slices.Sorted(slices.Values(labels)))
	return inv.write(ctx, func(tx *sql.Tx) error {
		for _, label := range distinct {
			deleted, err := execChanged(ctx, tx, "DELETE FROM answers WHERE label = ?", label)
			if err != nil {
				return err
			}
			if !deleted {
				return fault.Errorf("no variant has been chosen for %q", label).
					Kind(ErrNoAnswer).WithHint("`gce pkg variants` lists the choices")
			}
		}
		return nil
	})
}

func storeAnswers(ctx context.Context, tx *sql.Tx, answers map[string]string) error {
	for label, value := range answers {
		if _, err := tx.ExecContext(ctx, "INSERT OR REPLACE INTO answers VALUES (?, ?)", label, value); err != nil {
			return err
		}
	}
	return nil
}
