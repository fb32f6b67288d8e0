package resolve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A conflict is a name that could not be given a version.
type conflict struct {
	name         string
	constraints  []Constraint
	available    []string // the versions of its candidates
	unusable     error    // why a candidate that meets the constraints, or the list of candidates, cannot be used
	oneCandidate bool     // the constraints rule out one candidate; others may fit
}

// moreInformative returns the conflict that tells the user more. Of equals it is the
// earlier, which concerns the versions that the user would rather have.
func moreInformative(earlier, later *conflict) *conflict {
	if earlier == nil {
		return later
	}
	if !earlier.oneCandidate {
		return earlier
	}
	if !later.oneCandidate || len(later.constraints) > len(earlier.constraints) {
		return later
	}
	return earlier
}

// searchError is the error of a search that has failed because of c.
func (c *conflict) searchError() error {
	if c.unusable != nil {
		return c.reason()
	}
	text := fmt.Sprintf("no version of %s fits: %s", c.name, c.describeConstraints())
	if len(c.available) > 0 {
		text += " (available: " + c.describeAvailable() + ")"
	}
	err := fault.Errorf("%s", text).Kind(ErrUnsolvable)
	if len(c.constraints) == 1 {
		return err
	}
	return err.WithHint("a machine holds one version of a name; ask for another range, or remove one of the packages")
}

// reason is why a candidate was rejected. It is nil for a nil conflict.
func (c *conflict) reason() error {
	if c == nil {
		return nil
	}
	if c.unusable == nil {
		return fault.Errorf("%s", c.describeConstraints()).Kind(ErrUnsolvable)
	}
	if len(c.constraints) == 1 && c.constraints[0].FromUser() {
		return c.unusable
	}
	return fault.Errorf("%s, but %w", c.describeConstraints(), c.unusable).Kind(ErrUnsolvable)
}

func (c *conflict) describeConstraints() string {
	var parts []string
	for _, constraint := range c.constraints {
		required := strings.TrimSuffix(c.name+" "+constraint.Range.String(), " *")
		if constraint.FromUser() {
			parts = append(parts, "you asked for "+required)
		} else {
			parts = append(parts, fmt.Sprintf("%s %s needs %s", constraint.Dependent, constraint.DependentVersion, required))
		}
	}
	return strings.Join(parts, ", ")
}

func (c *conflict) describeAvailable() string {
	const maxShown = 5
	if len(c.available) <= maxShown {
		return units.List(c.available, "and")
	}
	shown := slices.Clone(c.available[:maxShown])
	shown = append(shown, fmt.Sprintf("%d more", len(c.available)-maxShown))
	return units.List(shown, "and")
}
