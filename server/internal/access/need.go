package access

import (
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
)

// Need is what a route or a method asks of its caller.
type Need struct {
	Role    keys.Role // empty for one that is open, or checks for itself
	Mutates bool      // it runs or changes something, so the supervisor's lock applies
}

// The usual needs.
var (
	Open   = Need{}
	Read   = Need{Role: keys.Read}
	Run    = Need{Role: keys.Run, Mutates: true}
	Change = Need{Role: keys.Admin, Mutates: true}
)

// Allow returns an error unless the caller, who is nil without a key, meets the need now.
func (s *Supervisor) Allow(c *Caller, need Need) error {
	if need.Role != "" {
		if err := c.checkRole(need.Role); err != nil {
			return err
		}
	}
	lock := s.Current()
	if !need.Mutates || lock == nil || lock.admits(c, lock.Use) {
		return nil
	}
	return fault.Errorf("%s has locked the service for maintenance", lock.Owner).
		Kind(ErrMaintenance).WithHint("you can still read; try again once the service is unlocked")
}
