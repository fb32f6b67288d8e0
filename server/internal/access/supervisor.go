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

	key *activeKey
}

func (l *Lock) admits(c *Caller, scope Scope) bool {
	if c == nil || !c.Role.Includes(keys.Admin) {
		return false
	}
	return scope == AnyAdmin || c.key == l.key
}

// Supervisor holds the lock. It ends with the service, or with its owner's key,
// so nobody is shut out for good. The zero value is unlocked.
type Supervisor struct {
	// Changed is called, in order, with each new lock and with nil when it is lifted.
	// Set it before the first use. It must not block, or call the Supervisor.
	Changed func(*Lock)

	mu           sync.Mutex
	lock         *Lock
	stopWatching func() bool // for the end of the owner's key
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
	s.set(lock)
	return nil
}

// set needs s.mu to be held.
func (s *Supervisor) set(lock *Lock) {
	if s.lock == lock {
		return
	}
	if s.lock != nil {
		s.stopWatching()
	}
	s.lock = lock
	if lock != nil {
		s.stopWatching = context.AfterFunc(lock.key.caller.life, func() { s.expire(lock) })
	}
	if s.Changed != nil {
		s.Changed(lock)
	}
}

// expire lifts a lock whose key has ended, unless another has replaced it.
func (s *Supervisor) expire(lock *Lock) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lock == lock {
		s.set(nil)
	}
}
