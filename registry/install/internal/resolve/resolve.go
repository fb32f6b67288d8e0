// Package resolve chooses one version of each package so that every need is met.
//
// It searches depth first, trying the preferred version of each name first. A
// dead end names the choices that caused it, so the search jumps straight back
// to one of those, and never tries that combination again.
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

// ErrUnsolvable is the kind of error for needs that cannot all be met.
var ErrUnsolvable = errors.New("no versions fit together")

// maxTries ends a search that would take for ever: the problem is NP-complete.
const maxTries = 2_000_000

// Need is one package's, or the user's, wish for another.
type Need struct {
	Name      string
	Range     headerfile.Range
	By        string // empty for the user
	ByVersion string
}

// Option is a version that a name may take.
type Option interface {
	Version() string
	// Dependencies is called only for a version that is about to be tried.
	Dependencies(ctx context.Context) (map[string]headerfile.Range, error)
}

// Unusable marks an error of an Option, or of a list of them, as a reason to
// look elsewhere. Any other error ends the search.
type Unusable struct{ Reason error }

func (u Unusable) Error() string { return u.Reason.Error() }
func (u Unusable) Unwrap() error { return u.Reason }

// Choice is the option taken for a name.
type Choice[O Option] struct {
	Option O
	Needs  []Need // who wants it
	// Passed is why a preferred option that the user's range admits was not taken.
	Passed error
}

// Solve returns a choice for the names in roots and all that they need.
// Options lists a name's options, best first and in the same order each time.
// It is read no further than needed.
func Solve[O Option](ctx context.Context, roots []Need, options func(name string) iter.Seq2[O, error]) (map[string]Choice[O], error) {
	s := &search[O]{
		options: options,
		needs:   map[string][]Need{},
		taken:   map[string]int{},
		chosen:  map[string]Choice[O]{},
		learned: map[attempt][]*deadEnd{},
	}
	for _, need := range roots {
		s.push(need)
	}
	end, err := s.decide(ctx, 0)
	if err != nil {
		return nil, err
	}
	if end != nil {
		return nil, end.why.explain()
	}
	return s.chosen, nil
}

type search[O Option] struct {
	options func(name string) iter.Seq2[O, error]
	queue   []string          // the names that are needed, in the order of deciding
	needs   map[string][]Need // by the name that they ask for
	taken   map[string]int    // the position of each decided name's option
	chosen  map[string]Choice[O]
	learned map[attempt][]*deadEnd
	tries   int
}

type attempt struct {
	name     string
	position int
}

// A deadEnd says that no solution holds all of the blamed options.
type deadEnd struct {
	blame map[string]int
	why   *conflict
}

// decide settles the queue from next on. It returns nil once all is settled.
func (s *search[O]) decide(ctx context.Context, next int) (*deadEnd, error) {
	if next == len(s.queue) {
		return nil, nil
	}
	name := s.queue[next]
	own := &conflict{name: name, needs: slices.Clone(s.needs[name])}
	all := &deadEnd{blame: map[string]int{}}
	s.blame(all, own.needs[0].By) // without whom the name would not be needed
	var passed *conflict
	position := -1
	for option, err := range s.options(name) {
		position++
		if own.excuses(err) {
			break
		} else if err != nil {
			return nil, err
		}
		own.offered = append(own.offered, option.Version())
		if i := slices.IndexFunc(own.needs, func(n Need) bool { return !n.Range.Contains(option.Version()) }); i >= 0 {
			if s.blame(all, own.needs[i].By); passed == nil && own.needs[i].By != "" {
				passed = &conflict{name: name, needs: own.needs[i : i+1], clash: true}
			}
			continue
		}
		end, err := s.try(ctx, next, attempt{name, position}, option)
		if err != nil {
			return nil, err
		}
		if end == nil {
			s.chosen[name] = Choice[O]{Option: option, Needs: s.needs[name], Passed: passed.reason()}
			return nil, nil
		}
		if _, involved := end.blame[name]; !involved {
			return end, nil
		}
		maps.Copy(all.blame, end.blame)
		if all.why = better(all.why, end.why); passed == nil {
			passed = end.why
		}
	}
	delete(all.blame, name)
	if all.why == nil {
		all.why = own
	}
	return all, nil
}

// try takes an option and goes on. At a dead end it leaves the search as it was.
func (s *search[O]) try(ctx context.Context, next int, at attempt, option O) (end *deadEnd, err error) {
	if s.tries++; s.tries > maxTries {
		return nil, fault.Errorf("gave up choosing versions after %d tries, last for %s", maxTries, at.name).
			Kind(ErrUnsolvable).WithHint("narrow the ranges, or install fewer packages at once")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.taken[at.name] = at.position
	if i := slices.IndexFunc(s.learned[at], s.holds); i >= 0 {
		end = s.learned[at][i]
	} else if end, err = s.descend(ctx, next, at, option); end == nil {
		return nil, err
	} else if _, involved := end.blame[at.name]; involved {
		s.learned[at] = append(s.learned[at], end)
	}
	delete(s.taken, at.name)
	return end, nil
}

func (s *search[O]) descend(ctx context.Context, next int, at attempt, option O) (end *deadEnd, err error) {
	dependencies, err := option.Dependencies(ctx)
	if why := (&conflict{name: at.name, needs: slices.Clone(s.needs[at.name])}); why.excuses(err) {
		return &deadEnd{map[string]int{at.name: at.position}, why}, nil
	} else if err != nil {
		return nil, err
	}
	names, queued := slices.Sorted(maps.Keys(dependencies)), len(s.queue)
	s.chosen[at.name] = Choice[O]{Option: option}
	for _, name := range names {
		s.push(Need{Name: name, Range: dependencies[name], By: at.name, ByVersion: option.Version()})
		if _, decided := s.taken[name]; decided && end == nil && !dependencies[name].Contains(s.chosen[name].Option.Version()) {
			end = &deadEnd{
				blame: map[string]int{at.name: at.position, name: s.taken[name]},
				why:   &conflict{name: name, needs: slices.Clone(s.needs[name]), clash: true},
			}
		}
	}
	if end == nil {
		if end, err = s.decide(ctx, next+1); end == nil {
			return nil, err
		}
	}
	for _, name := range names {
		s.needs[name] = s.needs[name][:len(s.needs[name])-1]
	}
	s.queue = s.queue[:queued]
	delete(s.chosen, at.name)
	return end, nil
}

func (s *search[O]) push(need Need) {
	if len(s.needs[need.Name]) == 0 {
		s.queue = append(s.queue, need.Name)
	}
	s.needs[need.Name] = append(s.needs[need.Name], need)
}

func (s *search[O]) blame(end *deadEnd, name string) {
	if name != "" {
		end.blame[name] = s.taken[name]
	}
}

// holds reports whether every option that a dead end blames is taken now.
func (s *search[O]) holds(end *deadEnd) bool {
	for name, position := range end.blame {
		if now, decided := s.taken[name]; !decided || now != position {
			return false
		}
	}
	return true
}
