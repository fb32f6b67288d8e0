package install

import (
	"errors"
	"fmt"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/internal/text/version"
)

// errTooRecent is the kind of error for a version that Request.MinAge passes over.
var errTooRecent = fmt.Errorf("published too recently: %w", ErrUnsolvable)

// A recentVersion was tried, and passed over for its age.
type recentVersion struct {
	version string
	reason  error
}

// checkAge refuses a published version that is more recent than the request allows. It also refuses
// to move an installed package down unasked, which an old enough version of another might need.
func (p *planner) checkAge(c *candidate) error {
	if p.request.MinAge <= 0 || c.published.IsZero() {
		return nil
	}
	name := c.record.Name
	key := headerfile.Key(name)

	old := p.installed[key]
	if old != nil && version.Less(c.record.Version, old.Version) && !p.isRequested(key) {
		return fault.Errorf("with a minimum age, %s is not downgraded from %s to %s", name, old.Version, c.record.Version).
			Kind(ErrUnsolvable).WithHint("to allow it, give --min-age 0, or install %s@%s too", name, c.record.Version)
	}

	age := p.started.Sub(c.published)
	if age >= p.request.MinAge {
		return nil
	}
	const message = "%s %s was published %s ago, and the minimum age is %s"
	reason := fault.Errorf(message, name, c.record.Version, roughly(age), roughly(p.request.MinAge)).Kind(errTooRecent).
		WithHint("no version that fits is old enough; wait, or lower --min-age or GCE_MIN_AGE")
	if _, noted := p.passedOver[key]; !noted {
		p.passedOver[key] = recentVersion{version: c.record.Version, reason: reason}
	}
	return reason
}

// roughly gives a duration in the largest unit that it holds twice, rounded down.
func roughly(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d >= 2*day:
		return units.Count(int(d/day), "day")
	case d >= 2*time.Hour:
		return units.Count(int(d/time.Hour), "hour")
	case d >= 2*time.Minute:
		return units.Count(int(d/time.Minute), "minute")
	default:
		return units.Count(int(max(d, 0)/time.Second), "second")
	}
}

// reportPassedOver names a version that was too recent, unless reportHeldBack has given that as its reason.
func (p *planner) reportPassedOver(key string, chosen solution) {
	recent, found := p.passedOver[key]
	choice := chosen[key]
	record := choice.Candidate.record
	if !found || errors.Is(choice.HeldBack, recent.reason) || !version.Less(record.Version, recent.version) {
		return
	}
	p.noteHeld(record, recent.reason)
}

// reportPin says what the user's own range keeps from an update.
func (p *planner) reportPin(key string, chosen solution) {
	newest := p.newestUpgrade[key]
	if newest == "" || !p.request.isUpdate() || !p.preferNewest[key] || p.isRequested(key) {
		return
	}
	pin, err := p.pinnedRange(key)
	record := chosen[key].Candidate.record
	if err != nil || pin.Contains(newest) {
		return
	}
	p.noteHeld(record, fmt.Errorf("%s is out, but you pinned it to %s; `gce pkg install %s` removes the pin",
		newest, p.installed[key].Range, record.Name))
}
