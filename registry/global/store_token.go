package global

import (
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

// Token describes a secret that publishes for an account. The store keeps only
// the secret's hash.
type Token struct {
	ID      string    `json:"id"`
	Account string    `json:"account"`
	Created time.Time `json:"created"`
}

// AddToken makes a token for an account, which needs no other setting up.
// Accounts are compared without case, and kept in lower case.
func (s *Store) AddToken(ctx context.Context, account string) (secret string, err error) {
	account, err = accountKey(account)
	if err != nil {
		return "", err
	}
	// The prefix lets a scanner spot a leaked token.
	secret = "gce_" + strings.ToLower(rand.Text())
	hash := hashToken(secret)
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		_, err := s.db.ExecContext(ctx, `INSERT INTO tokens (id, hash, account, created) VALUES ($1, $2, $3, $4)`,
			hash[:tokenIDLength], hash, account, time.Now().UnixMicro())
		return err
	})
	if err != nil {
		return "", err
	}
	return secret, nil
}

// Tokens lists the tokens, oldest first.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	tokens := []Token{}
	err := s.withTimeout(ctx, func(ctx context.Context) error {
		var t Token
		var created int64
		const query = `SELECT id, account, created FROM tokens ORDER BY created, id`
		return eachRow(ctx, s.db, query, nil, []any{&t.ID, &t.Account, &created}, func() error {
			t.Created = time.UnixMicro(created).UTC().Truncate(time.Second)
			tokens = append(tokens, t)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	return tokens, nil
}

// RevokeToken revokes the token with that ID, at once and on every server.
func (s *Store) RevokeToken(ctx context.Context, id string) error {
	// The message leaves id out, in case it is a secret given by mistake.
	unknown := fault.Errorf("no token has that id").Kind(ErrNotFound).WithHint("`gce registry token list` shows the ids")
	if _, err := hex.DecodeString(id); err != nil {
		return unknown
	}
	return s.withTimeout(ctx, func(ctx context.Context) error {
		result, err := s.db.ExecContext(ctx, `DELETE FROM tokens WHERE id = $1`, id)
		if err != nil {
			return err
		}
		deleted, err := result.RowsAffected()
		if err != nil {
			return err
		}
		if deleted == 0 {
			return unknown
		}
		return nil
	})
}

// Authenticate returns the account of a token's secret, or ErrUnauthorized.
func (s *Store) Authenticate(ctx context.Context, secret string) (account string, err error) {
	err = s.withTimeout(ctx, func(ctx context.Context) error {
		err := s.db.QueryRowContext(ctx, `SELECT account FROM tokens WHERE hash = $1`, hashToken(secret)).Scan(&account)
		if errors.Is(err, sql.ErrNoRows) {
			return fault.Errorf("the token is unknown or revoked").
				Kind(ErrUnauthorized).WithHint("ask the registry's operator for a new one")
		}
		return err
	})
	return account, err
}

const tokenIDLength = 12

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
