// Package resolve chooses one version of each package so that every constraint is met.
//
// It searches depth first, trying the preferred version of each name first. A
// dead end names the choices that caused it, so the search jumps straight back
// to one of those, and never tries that combination again.
package resolve

import (
	"context"
	"errors"
	"iter"

	"github.com/gce-pkg/gce/headerfile"
)

// ErrUnsolvable is the kind of error for constraints that cannot all be met.
var ErrUnsolvable = errors.New("no versions fit together")

// Constraint says that a package, or the user, requires a package within a range of versions.
type Constraint struct {
	Name             string
	Range            headerfile.Range
	Dependent        string // the package that requires it; empty for the user
	DependentVersion string
}

// FromUser reports whether the constraint is one of the roots, rather than a package's dependency.
func (c Constraint) FromUser() bool { return c.Dependent == "" }

// Candidate is a version that a name may take.
type Candidate interface {
	Version() string
	// Dependencies is called only for a version that is about to be tried.
	Dependencies(ctx context.Context) (map[string]headerfile.Range, error)
}

// Unusable marks an error of a Candidate, or of a list of them, as a reason to
// backtrack. Any other error ends the search.
type Unusable struct{ Reason error }

func (u Unusable) Error() string { return u.Reason.Error() }
func (u Unusable) Unwrap() error { return u.Reason }

// Choice is the candidate chosen for a name.
type Choice[C Candidate] struct {
	Candidate   C
	Constraints []Constraint // all that are on the name
	// HeldBack is why a preferred candidate within the user's range was not chosen, if there was one.
	HeldBack error
}

// Solve returns a choice for the names in roots and all that they depend on.
// The function candidates lists a name's candidates, best first and in the same
// order each time. Each list is read no further than needed.
func Solve[C Candidate](
	ctx context.Context, roots []Constraint, candidates func(name string) iter.Seq2[C, error],
) (map[string]Choice[C], error) {
	s := &search[C]{
		candidates:  candidates,
		constraints: map[string][]Constraint{},
		positions:   map[string]int{},
		chosen:      map[string]Choice[C]{},
		learned:     map[attempt][]*deadEnd{},
	}
	for _, root := range roots {
		s.addConstraint(root)
	}

	end, err := s.decide(ctx, 0)
	if err != nil {
		return nil, err
	}
	if end != nil {
		return nil, end.cause.searchError()
	}
	return s.chosen, nil
}
