package global

import (
	"context"
	"iter"
	"time"
)

// AuditAction is a kind of write to a registry.
type AuditAction string

// The actions in the audit list.
const (
	ActionPublish     AuditAction = "publish"
	ActionYank        AuditAction = "yank"
	ActionUnyank      AuditAction = "unyank"
	ActionOwnerAdd    AuditAction = "owner-add"
	ActionOwnerRemove AuditAction = "owner-remove"
	ActionTokenAdd    AuditAction = "token-add"
	ActionTokenRevoke AuditAction = "token-revoke"
	ActionTakedown    AuditAction = "takedown"
	ActionTransfer    AuditAction = "transfer"
	ActionImport      AuditAction = "import"
	ActionMakePrivate AuditAction = "make-private"
	ActionMakePublic  AuditAction = "make-public"
)

// AuditEntry records one write. A field that does not apply is empty.
type AuditEntry struct {
	Time   time.Time   `json:"time"`
	Action AuditAction `json:"action"`
	// Account and Token, an id, say who wrote; a takedown and a transfer are the operator's, and have neither.
	// For a token that was added or revoked they describe that token, and Package is its glob.
	Account string `json:"account"`
	Token   string `json:"token"`
	Package string `json:"package"`
	Version string `json:"version"`
	// Detail is the account that became or stopped being an owner, or a token's scope and label.
	Detail string `json:"detail,omitempty"`
}

const (
	auditColumns = `time, action, account, token, package, version, detail`
	auditBatch   = 1000
)

// Audit yields every write, oldest first, and stops after an error. It
// reads a batch at a time, and holds no connection while the caller works.
func (s *Store) Audit(ctx context.Context) iter.Seq2[AuditEntry, error] {
	return func(yield func(AuditEntry, error) bool) {
		var after int64
		for {
			batch, last, err := s.auditAfter(ctx, after)
			if err != nil {
				yield(AuditEntry{}, err)
				return
			}
			for _, entry := range batch {
				if !yield(entry, nil) {
					return
				}
			}
			if len(batch) < auditBatch {
				return
			}
			after = last
		}
	}
}

// auditAfter returns the batch of entries that follows an id, and the id of its last.
func (s *Store) auditAfter(ctx context.Context, after int64) (batch []AuditEntry, last int64, err error) {
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT id, ` + auditColumns + ` FROM audit WHERE id > $1 ORDER BY id LIMIT $2`
		var e AuditEntry
		var seconds int64
		columns := []any{&last, &seconds, &e.Action, &e.Account, &e.Token, &e.Package, &e.Version, &e.Detail}
		return eachRow(ctx, s.db, query, []any{after, auditBatch}, columns, func() error {
			e.Time = time.Unix(seconds, 0).UTC()
			batch = append(batch, e)
			return nil
		})
	})
	return batch, last, err
}

// record adds an entry, dated now. Writers take turns, so the ids are in the order of their commits.
func (w *writer) record(ctx context.Context, e AuditEntry) error {
	const insert = `INSERT INTO audit (id, ` + auditColumns + `)
		VALUES ((SELECT coalesce(max(id), 0) + 1 FROM audit), $1, $2, $3, $4, $5, $6, $7)`
	return w.exec(ctx, insert, time.Now().Unix(), string(e.Action), e.Account, e.Token, e.Package, e.Version, e.Detail)
}
