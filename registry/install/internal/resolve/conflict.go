package resolve

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// A conflict is a name that could not be given a version.
type conflict struct {
	name     string
	needs    []Need
	offered  []string
	unusable error // why an option that meets the needs, or the list of options, is of no use
	clash    bool  // the needs rule out one option; others may fit
}

// excuses reports whether err is only a reason to look elsewhere, and keeps it.
func (c *conflict) excuses(err error) bool {
	unusable, ok := errors.AsType[Unusable](err)
	if ok {
		c.unusable = unusable.Reason
	}
	return ok
}

// better returns the conflict that tells more. Of equals it is the earlier,
// which concerns the versions that the user would rather have.
func better(earlier, later *conflict) *conflict {
	if earlier == nil || earlier.clash && (!later.clash || len(later.needs) > len(earlier.needs)) {
		return later
	}
	return earlier
}

// explain is the error of a search that has failed.
func (c *conflict) explain() error {
	if c.unusable != nil {
		return c.reason()
	}
	text := fmt.Sprintf("no version of %s fits: %s", c.name, c.wishes())
	if shown := c.offered; len(shown) > 0 {
		const most = 5
		if len(shown) > most {
			shown = append(shown[:most:most], fmt.Sprint(len(c.offered)-most, " more"))
		}
		text += " (on offer: " + units.List(shown, "and") + ")"
	}
	if len(c.needs) == 1 {
		return fault.Errorf("%s", text).Kind(ErrUnsolvable)
	}
	return fault.Errorf("%s", text).Kind(ErrUnsolvable).
		WithHint("a machine holds one version of a name; ask for another range, or remove one of the packages")
}

// reason is why an option was passed over, and nil if none was.
func (c *conflict) reason() error {
	switch {
	case c == nil:
		return nil
	case c.unusable == nil:
		return fault.Errorf("%s", c.wishes()).Kind(ErrUnsolvable)
	case len(c.needs) == 1 && c.needs[0].By == "":
		return c.unusable
	}
	return fault.Errorf("%s, but %w", c.wishes(), c.unusable).Kind(ErrUnsolvable)
}

func (c *conflict) wishes() string {
	var wishes []string
	for _, need := range c.needs {
		wanted := strings.TrimSuffix(c.name+" "+need.Range.String(), " *")
		if need.By == "" {
			wishes = append(wishes, "you asked for "+wanted)
		} else {
			wishes = append(wishes, fmt.Sprintf("%s %s needs %s", need.By, need.ByVersion, wanted))
		}
	}
	return strings.Join(wishes, ", ")
}
