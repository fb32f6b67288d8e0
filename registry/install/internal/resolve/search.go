package resolve

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

// maxTries ends a search that would take for ever: the problem is NP-complete.
const maxTries = 2_000_000

// A search is the state of one Solve. Its methods decide, try and descend call each other
// in turn, once for each name. They return a nil deadEnd when they have found a solution.
type search[C Candidate] struct {
	candidates  func(name string) iter.Seq2[C, error]
	queue       []string                // the required names, in the order of deciding
	constraints map[string][]Constraint // by the name that they constrain
	positions   map[string]int          // for each decided name, its candidate's position in the list
	chosen      map[string]Choice[C]
	learned     map[attempt][]*deadEnd // the dead ends that each attempt has led to
	tries       int
}

// An attempt identifies a candidate by its name and its position in that name's list.
type attempt struct {
	name     string
	position int
}

// A deadEnd says that no solution contains all of the blamed candidates.
type deadEnd struct {
	blamed map[string]int // from a name to its candidate's position
	cause  *conflict
}

func (d *deadEnd) blames(name string) bool {
	_, blamed := d.blamed[name]
	return blamed
}

// rejections collects why the candidates for one name have failed so far.
type rejections struct {
	combined deadEnd   // all of their dead ends as one
	heldBack *conflict // why the first candidate within the user's range failed
}

// addViolation records a candidate that lies outside the range of a constraint.
func (r *rejections) addViolation(violated Constraint) {
	if r.heldBack == nil && !violated.FromUser() {
		r.heldBack = &conflict{name: violated.Name, constraints: []Constraint{violated}, oneCandidate: true}
	}
}

// addDeadEnd records a candidate that was tried and led to no solution.
func (r *rejections) addDeadEnd(end *deadEnd) {
	maps.Copy(r.combined.blamed, end.blamed)
	r.combined.cause = moreInformative(r.combined.cause, end.cause)
	if r.heldBack == nil {
		r.heldBack = end.cause
	}
}

// finalDeadEnd is the result when no candidate is left. It has the fallback as its cause if none was tried.
func (r *rejections) finalDeadEnd(fallback *conflict) *deadEnd {
	delete(r.combined.blamed, fallback.name)
	if r.combined.cause == nil {
		r.combined.cause = fallback
	}
	return &r.combined
}

// decide chooses a candidate for each name in the queue, from index on.
func (s *search[C]) decide(ctx context.Context, index int) (*deadEnd, error) {
	if index == len(s.queue) {
		return nil, nil
	}
	name := s.queue[index]
	noneFits := s.newConflict(name)
	rejected := rejections{combined: deadEnd{blamed: map[string]int{}}}
	s.blameDependent(&rejected.combined, s.constraints[name][0]) // without it the name would not be required

	position := -1
	for candidate, err := range s.candidates(name) {
		position++
		if unusable, ok := errors.AsType[Unusable](err); ok {
			noneFits.unusable = unusable.Reason
			break
		}
		if err != nil {
			return nil, err
		}
		noneFits.available = append(noneFits.available, candidate.Version())
		if violated, found := s.firstViolated(name, candidate.Version()); found {
			s.blameDependent(&rejected.combined, violated)
			rejected.addViolation(violated)
			continue
		}

		end, err := s.try(ctx, index, attempt{name: name, position: position}, candidate)
		if err != nil {
			return nil, err
		}
		if end == nil {
			s.chosen[name] = Choice[C]{
				Candidate:   candidate,
				Constraints: s.constraints[name],
				HeldBack:    rejected.heldBack.reason(),
			}
			return nil, nil
		}
		if !end.blames(name) {
			return end, nil // no other candidate for this name can help, so jump further back
		}
		rejected.addDeadEnd(end)
	}
	return rejected.finalDeadEnd(noneFits), nil
}

// try takes a candidate and continues the search. At a dead end it leaves the search as it was.
func (s *search[C]) try(ctx context.Context, index int, at attempt, candidate C) (*deadEnd, error) {
	s.tries++
	if s.tries > maxTries {
		return nil, fault.Errorf("gave up choosing versions after %d tries, last for %s", maxTries, at.name).
			Kind(ErrUnsolvable).WithHint("narrow the ranges, or install fewer packages at once")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	s.positions[at.name] = at.position
	for _, known := range s.learned[at] {
		if s.applies(known) {
			delete(s.positions, at.name)
			return known, nil
		}
	}

	end, err := s.descend(ctx, index, at, candidate)
	if err != nil {
		return nil, err
	}
	if end == nil {
		return nil, nil
	}
	if end.blames(at.name) {
		s.learned[at] = append(s.learned[at], end)
	}
	delete(s.positions, at.name)
	return end, nil
}

// descend adds a candidate's dependencies as constraints, and decides the rest of the queue.
func (s *search[C]) descend(ctx context.Context, index int, at attempt, candidate C) (*deadEnd, error) {
	dependencies, err := candidate.Dependencies(ctx)
	if unusable, ok := errors.AsType[Unusable](err); ok {
		cause := s.newConflict(at.name)
		cause.unusable = unusable.Reason
		return &deadEnd{blamed: map[string]int{at.name: at.position}, cause: cause}, nil
	}
	if err != nil {
		return nil, err
	}

	queueLength := len(s.queue)
	s.chosen[at.name] = Choice[C]{Candidate: candidate}
	names := slices.Sorted(maps.Keys(dependencies))
	for _, name := range names {
		s.addConstraint(Constraint{
			Name:             name,
			Range:            dependencies[name],
			Dependent:        at.name,
			DependentVersion: candidate.Version(),
		})
	}

	end := s.checkEarlierChoices(at, names, dependencies)
	if end == nil {
		end, err = s.decide(ctx, index+1)
		if err != nil {
			return nil, err
		}
	}
	if end == nil {
		return nil, nil
	}

	// Backtrack.
	for _, name := range names {
		s.constraints[name] = s.constraints[name][:len(s.constraints[name])-1]
	}
	s.queue = s.queue[:queueLength]
	delete(s.chosen, at.name)
	return end, nil
}

// checkEarlierChoices returns a dead end if a dependency of the attempt has been decided outside its range.
func (s *search[C]) checkEarlierChoices(at attempt, names []string, dependencies map[string]headerfile.Range) *deadEnd {
	for _, name := range names {
		position, decided := s.positions[name]
		if !decided || dependencies[name].Contains(s.chosen[name].Candidate.Version()) {
			continue
		}
		cause := s.newConflict(name)
		cause.oneCandidate = true
		return &deadEnd{blamed: map[string]int{at.name: at.position, name: position}, cause: cause}
	}
	return nil
}

func (s *search[C]) addConstraint(c Constraint) {
	if len(s.constraints[c.Name]) == 0 {
		s.queue = append(s.queue, c.Name)
	}
	s.constraints[c.Name] = append(s.constraints[c.Name], c)
}

// firstViolated returns the first constraint on name that excludes version.
func (s *search[C]) firstViolated(name, version string) (Constraint, bool) {
	for _, c := range s.constraints[name] {
		if !c.Range.Contains(version) {
			return c, true
		}
	}
	return Constraint{}, false
}

func (s *search[C]) newConflict(name string) *conflict {
	return &conflict{name: name, constraints: slices.Clone(s.constraints[name])}
}

// blameDependent adds the candidate that has imposed a constraint to a dead end.
func (s *search[C]) blameDependent(end *deadEnd, c Constraint) {
	if !c.FromUser() {
		end.blamed[c.Dependent] = s.positions[c.Dependent]
	}
}

// applies reports whether every candidate that a dead end blames is chosen now.
func (s *search[C]) applies(end *deadEnd) bool {
	for name, position := range end.blamed {
		current, decided := s.positions[name]
		if !decided || current != position {
			return false
		}
	}
	return true
}
