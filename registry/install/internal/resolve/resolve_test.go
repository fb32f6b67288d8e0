package resolve

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
)

type version struct {
	number string
	needs  map[string]string
	err    error
}

func (v version) Version() string { return v.number }

func (v version) Dependencies(context.Context) (map[string]headerfile.Range, error) {
	ranges := map[string]headerfile.Range{}
	for name, text := range v.needs {
		ranges[name] = mustRange(text)
	}
	return ranges, v.err
}

func mustRange(text string) headerfile.Range {
	r, err := headerfile.ParseRange(text)
	if err != nil {
		panic(err)
	}
	return r
}

type graph map[string][]version

func (g graph) candidates(name string) iter.Seq2[version, error] {
	return func(yield func(version, error) bool) {
		if g[name] == nil {
			yield(version{}, Unusable{fmt.Errorf("%s is unknown", name)})
		}
		for _, v := range g[name] {
			if !yield(v, nil) {
				return
			}
		}
	}
}

func (g graph) solve(t *testing.T, roots ...string) (map[string]Choice[version], error) {
	t.Helper()
	var needs []Constraint
	for _, name := range roots {
		needs = append(needs, Constraint{Name: name})
	}
	return Solve(t.Context(), needs, g.candidates)
}

func v(number string, pairs ...string) version {
	needs := map[string]string{}
	for i := 0; i < len(pairs); i += 2 {
		needs[pairs[i]] = pairs[i+1]
	}
	return version{number: number, needs: needs}
}

func TestBacksOffAndSaysWhy(t *testing.T) {
	g := graph{"a": {v("2.0.0", "c", "^2"), v("1.0.0", "c", "^1")}, "b": {v("1.0.0", "c", "^1")}, "c": {v("2.0.0"), v("1.0.0")}}
	chosen, err := g.solve(t, "a", "b")
	require.NoError(t, err)
	assert.Equal(t, "1.0.0", chosen["a"].Candidate.number)
	require.EqualError(t, chosen["a"].HeldBack, "a 2.0.0 needs c ^2, b 1.0.0 needs c ^1")
	assert.Len(t, chosen["c"].Constraints, 2)
}

func TestSaysWhoWantsWhat(t *testing.T) {
	g := graph{"a": {v("1.0.0", "c", "^2")}, "b": {v("1.0.0", "c", "^1")}, "c": {v("2.0.0"), v("1.0.0")}, "d": {v("1.0.0", "e", "*")}}
	for want, roots := range map[string][]string{
		"no version of c fits: a 1.0.0 needs c ^2, b 1.0.0 needs c ^1 (available: 2.0.0 and 1.0.0)": {"a", "b"},
		"no version of c fits: you asked for c, a 1.0.0 needs c ^2, b 1.0.0 needs c ^1":             {"c", "a", "b"},
		"d 1.0.0 needs e, but e is unknown":                                                         {"d"},
		"e is unknown":                                                                              {"e"},
	} {
		_, err := g.solve(t, roots...)
		assert.EqualError(t, err, want)
	}
}

func TestOtherErrorsEndTheSearch(t *testing.T) {
	down := errors.New("down")
	_, err := graph{"a": {{number: "2.0.0", err: down}, v("1.0.0")}}.solve(t, "a")
	require.ErrorIs(t, err, down)
}

func TestDeepChainsEnd(t *testing.T) {
	const depth = 2000
	g := graph{}
	for i := range depth {
		next := fmt.Sprint("p", i+1)
		g[fmt.Sprint("p", i)] = []version{v("3.0.0", next, "*"), v("2.0.0", next, "*"), v("1.0.0", next, "*")}
	}
	_, err := g.solve(t, "p0")
	require.ErrorContains(t, err, "p2000 is unknown")

	g["p2000"] = []version{v("1.0.0", "p0", "^1")} // a cycle, which only the oldest root closes
	chosen, err := g.solve(t, "p0")
	require.NoError(t, err)
	assert.Len(t, chosen, depth+1)
	assert.Equal(t, "1.0.0", chosen["p0"].Candidate.number)
}

func TestAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 2))
	names := []string{"a", "b", "c", "d", "e"}
	solvable := 0
	const rounds = 1500
	for range rounds {
		g := randomGraph(random, names)
		roots := names[:1+random.IntN(3)]
		chosen, err := g.solve(t, roots...)
		require.Equal(t, g.anyFits(names, roots, map[string]version{}), err == nil, "%v: %v", g, err)
		if err != nil {
			continue
		}
		solvable++
		picked := map[string]version{}
		for name, choice := range chosen {
			picked[name] = choice.Candidate
			require.NotEmpty(t, choice.Constraints, "nobody needs %s", name)
		}
		require.True(t, fits(roots, picked), "%v: %v", g, picked)
	}
	assert.InDelta(t, rounds/2, solvable, rounds*0.4, "both outcomes must be common")
}

func randomGraph(random *rand.Rand, names []string) graph {
	ranges := []string{"*", "^1", "^2", "^3", ">=2", "<3"}
	g := graph{}
	for _, name := range names {
		for major := 1 + random.IntN(3); major > 0; major-- {
			candidate := v(fmt.Sprint(major, ".0.0"))
			for range random.IntN(3) {
				candidate.needs[names[random.IntN(len(names))]] = ranges[random.IntN(len(ranges))]
			}
			if random.IntN(10) == 0 {
				candidate.err = Unusable{errors.New("for another system")}
			}
			g[name] = append(g[name], candidate)
		}
	}
	return g
}

// anyFits tries every version of every name, and leaving the name out.
func (g graph) anyFits(open, roots []string, picked map[string]version) bool {
	if len(open) == 0 {
		return fits(roots, picked)
	}
	for _, candidate := range g[open[0]] {
		if picked[open[0]] = candidate; g.anyFits(open[1:], roots, picked) {
			return true
		}
	}
	delete(picked, open[0])
	return g.anyFits(open[1:], roots, picked)
}

func fits(roots []string, picked map[string]version) bool {
	for _, name := range roots {
		if _, has := picked[name]; !has {
			return false
		}
	}
	for _, candidate := range picked {
		ranges, err := candidate.Dependencies(context.Background())
		for name, wanted := range ranges {
			if other, has := picked[name]; !has || !wanted.Contains(other.number) {
				return false
			}
		}
		if err != nil {
			return false
		}
	}
	return true
}
