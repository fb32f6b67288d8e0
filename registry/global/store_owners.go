package global

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Owners returns the accounts that own a name, oldest first. A name keeps them when its versions are taken down.
func (s *Store) Owners(ctx context.Context, name string) ([]string, error) {
	if headerfile.CheckName(name) != nil {
		return nil, errNoPackage(name)
	}
	var first, others string
	err := s.withTimeout(ctx, func(ctx context.Context) error {
		const query = `SELECT owner, other_owners FROM packages WHERE key = $1`
		err := s.db.QueryRowContext(ctx, query, headerfile.Key(name)).Scan(&first, &others)
		if errors.Is(err, sql.ErrNoRows) {
			return errNoPackage(name)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return ownerList(first, others), nil
}

// AddOwner makes an account an owner of a package too. It is no error if it is one already.
func (a Actor) AddOwner(ctx context.Context, name, account string) error {
	return a.changeOwned(ctx, name, func(ctx context.Context, w *writer, p packageRow) error {
		added, err := accountKey(account)
		if err != nil {
			return err
		}
		if slices.Contains(p.owners(), added) {
			return errUnchanged
		}
		if err := w.checkKnownAccount(ctx, added); err != nil {
			return err
		}
		if err := w.setOwners(ctx, p, append(p.owners(), added)); err != nil {
			return err
		}
		return w.record(ctx, a.ownerEntry(ActionOwnerAdd, p, added))
	})
}

// RemoveOwner takes a package from one of its owners, but not from the last.
func (a Actor) RemoveOwner(ctx context.Context, name, account string) error {
	return a.changeOwned(ctx, name, func(ctx context.Context, w *writer, p packageRow) error {
		removed, err := accountKey(account)
		if err != nil {
			return err
		}
		// Success would let a mistyped name pass for a removal.
		if !slices.Contains(p.owners(), removed) {
			return fault.Errorf("%s is not an owner of %s, which belongs to %s", removed, p.name, p.describeOwners()).
				Kind(ErrInvalid).WithHint("check the spelling")
		}
		remaining := slices.DeleteFunc(p.owners(), func(owner string) bool { return owner == removed })
		if len(remaining) == 0 {
			return fault.Errorf("%s is the last owner of %s", removed, p.name).
				Kind(ErrInvalid).WithHint("add another first, with `gce pkg owner add %s ACCOUNT`", p.name)
		}
		if err := w.setOwners(ctx, p, remaining); err != nil {
			return err
		}
		return w.record(ctx, a.ownerEntry(ActionOwnerRemove, p, removed))
	})
}

func (a Actor) ownerEntry(action AuditAction, p packageRow, owner string) AuditEntry {
	entry := a.entry(action, p.name, "")
	entry.Detail = owner
	return entry
}

// Transfer makes an account the only owner of a name, and starts its chain of signatures afresh.
func (s *Store) Transfer(ctx context.Context, name, account string) error {
	account, err := accountKey(account)
	if err != nil {
		return err
	}
	return s.change(ctx, func(ctx context.Context, w *writer) error {
		p, err := w.findPackage(ctx, name)
		if err != nil {
			return err
		}
		_, hasChain, err := w.lastLink(ctx, p)
		if err != nil {
			return err
		}
		owners := []string{account}
		if slices.Equal(p.owners(), owners) && !hasChain {
			return errUnchanged
		}
		if err := w.setOwners(ctx, p, owners); err != nil {
			return err
		}
		if err := w.endChain(ctx, p); err != nil {
			return err
		}
		return w.record(ctx, AuditEntry{Action: ActionTransfer, Package: p.name, Detail: account})
	})
}

// checkKnownAccount keeps a package from going to whoever is later given a mistyped name.
func (w *writer) checkKnownAccount(ctx context.Context, account string) error {
	const query = `SELECT 1 FROM tokens WHERE account = $1 UNION ALL SELECT 1 FROM packages WHERE owner = $1 LIMIT 1`
	isKnown, err := w.exists(ctx, query, account)
	if err != nil {
		return err
	}
	if !isKnown {
		return fault.Errorf("the registry has no account %s", account).
			Kind(ErrInvalid).WithHint("check the spelling, or ask the registry's operator to make it a token")
	}
	return nil
}

func (w *writer) setOwners(ctx context.Context, p packageRow, owners []string) error {
	const update = `UPDATE packages SET owner = $2, other_owners = $3 WHERE key = $1`
	return w.exec(ctx, update, p.key, owners[0], strings.Join(owners[1:], " "))
}

// ownerList joins the columns owner and other_owners.
func ownerList(first, others string) []string {
	return append([]string{first}, strings.Fields(others)...)
}

func (p packageRow) owners() []string { return ownerList(p.owner, p.otherOwners) }

func (p packageRow) describeOwners() string {
	if p.otherOwners == "" {
		return "the account " + p.owner
	}
	return "the accounts " + units.List(p.owners(), "and")
}

func (p packageRow) checkOwner(account string) error {
	if !slices.Contains(p.owners(), account) {
		return fault.Errorf("%s belongs to %s, not to %s", p.name, p.describeOwners(), account).Kind(ErrForbidden).
			WithHint("ask an owner for `gce pkg owner add`, or choose another name")
	}
	return nil
}
