package access

import (
	"context"
	"sync"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
)

// Scope says who passes a part of the supervisor's lock.
type Scope string

// The scopes. A user of gce is a key, so the last two admit the same callers.
const (
	AnyAdmin Scope = ""
	SameKey  Scope = "k"
	SameUser Scope = "u"
)

// Valid reports whether s is one of the scopes.
func (s Scope) Valid() bool { return s == AnyAdmin || s == SameKey || s == SameUser }

// Lock is maintenance: others may look, but not run or change.
type Lock struct {
	Owner   string // the name of the key
	Use     Scope  // who may still run and change
	Control Scope  // who may lift or replace the lock

	key *liveKey
}

func (l *Lock) admits(c *Caller, scope Scope) bool {
	return c.Role.Includes(keys.Admin) && (scope == AnyAdmin || c.key == l.key)
}

// Supervisor holds the lock. It ends with the service, or with its owner's key,
// so nobody is shut out for good. The zero value is unlocked.
type Supervisor struct {
	// Changed is called, in order, with each new lock and with nil when it is lifted.
	// Set it before the first use. It must not block, or call the Supervisor.
	Changed func(*Lock)

	mu      sync.Mutex
	lock    *Lock
	unwatch func() bool
}

// Current returns the lock, or nil.
func (s *Supervisor) Current() *Lock {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.lock
}

// Lock takes the lock, or replaces it.
func (s *Supervisor) Lock(c *Caller, use, control Scope) error {
	return s.replace(c, &Lock{Owner: c.Name, Use: use, Control: control, key: c.key})
}

// Unlock lifts the lock, if there is one.
func (s *Supervisor) Unlock(c *Caller) error { return s.replace(c, nil) }

func (s *Supervisor) replace(c *Caller, lock *Lock) error {
	if err := s.Allow(c, Need{Role: keys.Admin}); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lock != nil && !s.lock.admits(c, s.lock.Control) {
		return fault.Errorf("only %s may lift or replace the supervisor's lock", s.lock.Owner).Kind(ErrMaintenance)
	}
	if s.set(lock); lock != nil {
		s.unwatch = context.AfterFunc(c.key.caller.life, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.lock == lock {
				s.set(nil)
			}
		})
	}
	return nil
}

func (s *Supervisor) set(lock *Lock) {
	if s.lock == lock {
		return
	}
	if s.lock != nil {
		s.unwatch()
	}
	if s.lock = lock; s.Changed != nil {
		s.Changed(lock)
	}
}

// Need is what a route or a method asks of its caller.
type Need struct {
	Role keys.Role // empty for one that is open, or checks for itself
	Acts bool      // it runs or changes something, so the supervisor's lock holds
}

// The usual needs.
var (
	Open   = Need{}
	Look   = Need{Role: keys.Read}
	Run    = Need{Role: keys.Run, Acts: true}
	Change = Need{Role: keys.Admin, Acts: true}
)

// Allow returns an error unless the caller, who is nil without a key, meets the need now.
func (s *Supervisor) Allow(c *Caller, need Need) error {
	switch lock := s.Current(); {
	case need.Role != "" && (c == nil || c.life.Err() != nil):
		return fault.Errorf("the key or token has ended").Kind(ErrUnauthorized).WithHint("log in again")
	case need.Role != "" && !c.Role.Includes(need.Role):
		return fault.Errorf("this needs a key with the role %s, and %s has %s", need.Role, c.Name, c.Role).
			Kind(ErrForbidden).WithHint("make one with `gce key add NAME --role %s`", need.Role)
	case need.Acts && lock != nil && (c == nil || !lock.admits(c, lock.Use)):
		return fault.Errorf("%s has locked the service for maintenance", lock.Owner).
			Kind(ErrMaintenance).WithHint("you can still look; try again once the lock is lifted")
	}
	return nil
}
