package global

import (
	"context"

	"github.com/gce-pkg/gce/headerfile"
)

// Actor changes a store for one Caller: within its token's limits, and under its name in the audit list.
type Actor struct {
	store  *Store
	caller Caller
}

// As returns the Actor for a caller that [Store.Identify] returned.
func (s *Store) As(caller Caller) Actor {
	caller.Account = headerfile.Key(caller.Account)
	return Actor{store: s, caller: caller}
}

// asAccount returns an Actor that no token limits.
func (s *Store) asAccount(account string) Actor {
	return s.As(Caller{Account: account, Scope: ScopePublish})
}

// change makes a change to the named package, if the token allows it. The limits
// are checked before the package is looked up, so a refusal does not tell whether it exists.
func (a Actor) change(ctx context.Context, name string, do func(context.Context, *writer) error) error {
	if _, err := accountKey(a.caller.Account); err != nil {
		return err
	}
	if err := a.caller.CheckWrite(name); err != nil {
		return err
	}
	return a.store.change(ctx, func(ctx context.Context, w *writer) error {
		if err := a.checkNotRevoked(ctx, w); err != nil {
			return err
		}
		return do(ctx, w)
	})
}

// changeOwned is change for a package that exists, and that the account owns.
func (a Actor) changeOwned(ctx context.Context, name string, do func(context.Context, *writer, packageRow) error) error {
	return a.change(ctx, name, func(ctx context.Context, w *writer) error {
		p, err := w.findPackage(ctx, name)
		if err != nil {
			return err
		}
		if err := p.checkOwner(a.caller.Account); err != nil {
			return err
		}
		return do(ctx, w, p)
	})
}

// checkNotRevoked ensures that no write follows its token's revocation, however long ago the caller was identified.
func (a Actor) checkNotRevoked(ctx context.Context, w *writer) error {
	if a.caller.TokenID == "" {
		return nil
	}
	exists, err := w.exists(ctx, `SELECT 1 FROM tokens WHERE id = $1`, a.caller.TokenID)
	if err != nil {
		return err
	}
	if !exists {
		return errUnknownToken()
	}
	return nil
}

func (a Actor) entry(action AuditAction, name, version string) AuditEntry {
	return AuditEntry{Action: action, Account: a.caller.Account, Token: a.caller.TokenID, Package: name, Version: version}
}
