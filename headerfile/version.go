package headerfile

import (
	"fmt"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/gce-pkg/gce/internal/fault"
)

const rangeHint = `write a range such as "^1.2", "~1.2.3", ">=1.0 <3" or "*"`

// Range is a set of versions. The zero Range holds them all.
type Range struct {
	text        string
	constraints *semver.Constraints
}

// ParseRange reads a range such as "^1.2". Empty text, "*" and "latest" hold
// every version, also those that are not semantic versions.
func ParseRange(text string) (Range, error) {
	text = strings.TrimSpace(text)
	if text == "" || text == "*" || text == "latest" {
		return Range{}, nil
	}
	constraints, err := semver.NewConstraint(text)
	if err != nil {
		return Range{}, fault.Errorf("%.80q is not a version range", text).WithHint(rangeHint)
	}
	return Range{text: text, constraints: constraints}, nil
}

// Contains reports whether version is in the range.
func (r Range) Contains(version string) bool {
	if r.constraints == nil {
		return true
	}
	v, err := semver.NewVersion(version)
	return err == nil && r.constraints.Check(v)
}

func (r Range) String() string {
	if r.constraints == nil {
		return "*"
	}
	return r.text
}

// CanonicalVersion returns the one spelling of a semantic version:
// "1.2", "v1.2.0" and "1.2.0+x" all give "1.2.0".
func CanonicalVersion(version string) (string, error) {
	v, err := semver.NewVersion(version)
	if err != nil {
		return "", fmt.Errorf("%.80q is not a semantic version", version)
	}
	return semver.New(v.Major(), v.Minor(), v.Patch(), v.Prerelease(), "").String(), nil
}
