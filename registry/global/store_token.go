package global

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// AddToken is [Store.CreateToken] for a token with no limits.
func (s *Store) AddToken(ctx context.Context, account string) (secret string, err error) {
	return s.CreateToken(ctx, account, TokenOptions{})
}

// CreateToken makes a token for an account, which needs no other setting up.
// Accounts are compared without case, and kept in lower case.
func (s *Store) CreateToken(ctx context.Context, account string, opts TokenOptions) (secret string, err error) {
	account, err = accountKey(account)
	if err != nil {
		return "", err
	}
	if err := opts.Check(); err != nil {
		return "", err
	}
	secret = secretPrefix + strings.ToLower(rand.Text())
	t := Token{
		ID: TokenID(secret), Account: account, Label: opts.Label, Scope: cmp.Or(opts.Scope, ScopePublish), Package: opts.Package,
	}
	err = s.change(ctx, func(ctx context.Context, w *writer) error {
		const insert = `INSERT INTO tokens (hash, ` + tokenColumns + `) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, 0)`
		err := w.exec(ctx, insert, hashToken(secret),
			t.ID, t.Account, time.Now().UnixMicro(), t.Label, string(t.Scope), t.Package, secondsOrNever(opts.Expires))
		if err != nil {
			return err
		}
		return w.record(ctx, t.entry(ActionTokenAdd))
	})
	if err != nil {
		return "", err
	}
	return secret, nil
}

// Tokens lists the tokens, oldest first. One that has expired is listed until it is revoked.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	tokens := []Token{}
	err := s.withTimeout(ctx, func(ctx context.Context) error {
		var row tokenRow
		const query = `SELECT ` + tokenColumns + ` FROM tokens ORDER BY created, id`
		return eachRow(ctx, s.db, query, nil, row.columns(), func() error {
			tokens = append(tokens, row.token())
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	return tokens, nil
}

// RevokeToken revokes the token with that ID, on every server: it raises the
// Revision. The audit list goes on saying whose the ID was. See also [TokenID].
func (s *Store) RevokeToken(ctx context.Context, id string) error {
	// The message leaves id out, in case it is a secret given by mistake.
	unknown := fault.Errorf("no token has that id").Kind(ErrNotFound).
		WithHint("`gce registry token list` shows the ids, and `gce registry audit` those that were revoked")
	if _, err := hex.DecodeString(id); err != nil {
		return unknown
	}
	return s.change(ctx, func(ctx context.Context, w *writer) error {
		var row tokenRow
		found, err := w.row(ctx, `DELETE FROM tokens WHERE id = $1 RETURNING `+tokenColumns, []any{id}, row.columns()...)
		if err != nil {
			return err
		}
		if !found {
			return unknown
		}
		return w.record(ctx, row.token().entry(ActionTokenRevoke))
	})
}

// Identify returns who holds a token's secret, or ErrUnauthorized, and notes the use.
func (s *Store) Identify(ctx context.Context, secret string) (Caller, error) {
	var row tokenRow
	err := s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT ` + tokenColumns + ` FROM tokens WHERE hash = $1`
		err := s.db.QueryRowContext(ctx, query, hashToken(secret)).Scan(row.columns()...)
		if errors.Is(err, sql.ErrNoRows) {
			return errUnknownToken()
		}
		return err
	})
	if err != nil {
		return Caller{}, err
	}
	t := row.token()
	if err := t.Caller().checkNotExpired(); err != nil {
		return Caller{}, err
	}
	if time.Since(t.LastUsed) >= lastUsePrecision {
		s.noteUse(ctx, t)
	}
	return t.Caller(), nil
}

const (
	lastUsePrecision = time.Minute
	lastUseTimeout   = time.Second
)

// noteUse leaves the revision alone, so no cache is emptied. It may fail: a full disk must not lock readers out.
func (s *Store) noteUse(ctx context.Context, t Token) {
	ctx, cancel := context.WithTimeout(ctx, lastUseTimeout)
	defer cancel()
	_ = s.commit(ctx, func(w *writer) error {
		return w.exec(ctx, `UPDATE tokens SET last_used = $2 WHERE id = $1`, t.ID, time.Now().Unix())
	})
}

// Authenticate returns the account of a token's secret, or ErrUnauthorized. An account alone cannot
// carry a token's limits, so one that only reads or has a glob gives ErrForbidden; use [Store.Identify].
func (s *Store) Authenticate(ctx context.Context, secret string) (account string, err error) {
	caller, err := s.Identify(ctx, secret)
	if err != nil {
		return "", err
	}
	if caller.Scope != ScopePublish || caller.Package != "" {
		return "", fault.Errorf("the token is restricted, and this needs an unrestricted one").Kind(ErrForbidden)
	}
	return caller.Account, nil
}

func (t Token) entry(action AuditAction) AuditEntry {
	detail := string(t.Scope)
	if t.Label != "" {
		detail += ": " + t.Label
	}
	return AuditEntry{Action: action, Account: t.Account, Token: t.ID, Package: t.Package, Detail: detail}
}

const tokenColumns = `id, account, created, label, scope, package, expires, last_used`

// tokenRow receives tokenColumns.
type tokenRow struct {
	Token
	createdMicroseconds, expiresSeconds, lastUsedSeconds int64
}

func (r *tokenRow) columns() []any {
	return []any{
		&r.ID, &r.Account, &r.createdMicroseconds, &r.Label, &r.Scope, &r.Package, &r.expiresSeconds, &r.lastUsedSeconds,
	}
}

func (r *tokenRow) token() Token {
	t := r.Token
	t.Created = time.UnixMicro(r.createdMicroseconds).UTC().Truncate(time.Second)
	t.Expires = timeOrNever(r.expiresSeconds)
	t.LastUsed = timeOrNever(r.lastUsedSeconds)
	return t
}

func secondsOrNever(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

func timeOrNever(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}

const (
	secretPrefix  = "gce_" // lets a scanner spot a leaked token
	tokenIDLength = 12
)

// TokenID returns the ID of a token that is given by its secret, or by that ID.
func TokenID(secretOrID string) string {
	if !strings.HasPrefix(secretOrID, secretPrefix) {
		return secretOrID
	}
	return hashToken(secretOrID)[:tokenIDLength]
}

// hashToken needs no salt or stretching: a secret has 128 random bits.
func hashToken(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// accountKey checks an account's name, and returns it as it is stored.
func accountKey(account string) (string, error) {
	if err := headerfile.CheckName(account); err != nil {
		return "", invalidField("account", err)
	}
	key := headerfile.Key(account)
	if key == LocalOwner {
		return "", fault.Errorf("account: the name %q is reserved", LocalOwner).
			Kind(ErrInvalid).WithHint("choose another name")
	}
	return key, nil
}
