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
	answers := map[string]string{}
	err := eachRow(ctx, inv.db, func(rows *sql.Rows) error {
		var label, value string
		err := rows.Scan(&label, &value)
		answers[label] = value
		return err
	}, "SELECT label, value FROM answers")
	return answers, inv.explain(err)
}

// ResetAnswers forgets the answers to labels, all of them or none. Packages
// keep their variants until the next update, which asks again.
func (inv *Inventory) ResetAnswers(ctx context.Context, labels ...string) error {
	return inv.change(ctx, func(tx *sql.Tx) error {
		for _, label := range slices.Compact(slices.Sorted(slices.Values(labels))) {
			if deleted, err := changesRows(ctx, tx, "DELETE FROM answers WHERE label = ?", label); err != nil {
				return err
			} else if !deleted {
				return fault.Errorf("no variant has been chosen for %q", label).
					Kind(ErrNoAnswer).WithHint("`gce pkg variants` lists the choices")
			}
		}
		return nil
	})
}
