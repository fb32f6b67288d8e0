package install

import (
	"slices"

	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// A solution is the resolver's choice for every package that is installed after the change.
type solution map[string]resolve.Choice[*candidate]

func (s solution) has(key string) bool {
	_, found := s[key]
	return found
}

// dependents returns the sorted names of the other packages that depend on one.
func (s solution) dependents(key string) []string {
	var names []string
	for _, constraint := range s[key].Constraints {
		if !constraint.FromUser() && constraint.Dependent != key {
			names = append(names, s[constraint.Dependent].Candidate.record.Name)
		}
	}
	slices.Sort(names)
	return names
}

// admits reports whether a version meets all the constraints on a package.
func (s solution) admits(key, version string) bool {
	return !slices.ContainsFunc(s[key].Constraints, func(c resolve.Constraint) bool { return !c.Range.Contains(version) })
}

// dependenciesFirst returns the keys so that a package comes after its dependencies, cycles aside.
func (s solution) dependenciesFirst() []string {
	var ordered []string
	seen := map[string]bool{}
	var visit func(key string)
	visit = func(key string) {
		if seen[key] {
			return
		}
		seen[key] = true
		for _, dependency := range sortedKeys(s[key].Candidate.dependencies) {
			visit(dependency)
		}
		ordered = append(ordered, key)
	}
	for _, key := range sortedKeys(s) {
		visit(key)
	}
	return ordered
}
