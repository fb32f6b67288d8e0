package global

import (
	"context"
	"database/sql"
)

// State is what a server must watch of its store.
type State struct {
	Revision int64 // see [Store.Revision]
	Private  bool  // whether every read needs a token
}

// State is as cheap to poll as Revision.
func (s *Store) State(ctx context.Context) (state State, err error) {
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		return s.db.QueryRowContext(ctx, `SELECT revision, private FROM registry`).Scan(&state.Revision, &state.Private)
	})
	return state, err
}

// SetPrivate tells every server of the store whether reads need a token. A copy of the store keeps the mark.
func (s *Store) SetPrivate(ctx context.Context, private bool) error {
	// Asking first lets a private registry start on a full disk.
	state, err := s.State(ctx)
	if err != nil || state.Private == private {
		return err
	}
	mark := 0
	action := ActionMakePublic
	if private {
		mark = 1
		action = ActionMakePrivate
	}
	return s.change(ctx, func(ctx context.Context, w *writer) error {
		if err := w.exec(ctx, `UPDATE registry SET private = $1`, mark); err != nil {
			return err
		}
		return w.record(ctx, AuditEntry{Action: action})
	})
}

// copyPrivacy makes a copy private if its original is. It never makes one public.
func (w *writer) copyPrivacy(ctx context.Context, original *sql.Tx) error {
	var private bool
	if err := original.QueryRowContext(ctx, `SELECT private FROM registry`).Scan(&private); err != nil || !private {
		return err
	}
	return w.exec(ctx, `UPDATE registry SET private = 1`)
}
