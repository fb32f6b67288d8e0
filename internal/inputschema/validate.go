package inputschema

import (
	"cmp"
	"slices"
	"sync/atomic"
)

// maxDepth bounds the stack: it is how many schemas may be open at once. A level of a recursive tree takes about three.
const maxDepth = 5000

// validator checks one input. Each check ends at the first mismatch.
// Between two looks at hasStopped, it does no more than a few passes over the input or the schema.
type validator struct {
	depth       int
	goodNumbers map[boundedNumber]bool

	// Once either is set, what the checks return means nothing: a "not" would turn it into a match.
	isLate   atomic.Bool
	obstacle *mismatch // what cannot be checked
}

func (v *validator) hasStopped() bool { return v.obstacle != nil || v.isLate.Load() }

func (v *validator) giveUp(obstacle *mismatch) *mismatch {
	v.obstacle = obstacle
	return obstacle
}

func (v *validator) check(n *node, input value) *mismatch {
	switch {
	case v.hasStopped():
		return &mismatch{}
	case n == nil:
		return nil
	case n.allowsNothing:
		return &mismatch{problem: "is not allowed"}
	case v.depth == maxDepth:
		return v.giveUp(mismatchf("is nested too deeply to check"))
	}
	v.depth++
	found := v.checkKeywords(n, input)
	v.depth--
	return cmp.Or(v.obstacle, found) // so that an obstacle learns its path
}

func (v *validator) checkKeywords(n *node, input value) *mismatch {
	if !n.allowsType(input) {
		return &mismatch{wanted: n.typesInWords, foundType: input.typeName()}
	}
	for _, choices := range n.choices {
		if !choices.allowed[input.fingerprint()] {
			return &mismatch{wanted: choices.inWords}
		}
	}
	if found := v.checkContent(n, input); found != nil {
		return found
	}
	return v.checkCombinations(n, input)
}

func (n *node) allowsType(input value) bool {
	name := input.typeName()
	if len(n.types) == 0 || slices.Contains(n.types, name) {
		return true
	}
	return name == typeNumber && slices.Contains(n.types, typeInteger) && parseDecimal(string(input)).isInteger()
}

func (v *validator) checkContent(n *node, input value) *mismatch {
	switch input.typeName() {
	case typeObject:
		return v.checkObject(n, input)
	case typeArray:
		return v.checkList(n, input)
	case typeString:
		return v.checkText(n, input)
	case typeNumber:
		return v.checkNumber(n, input)
	}
	return nil
}

func (v *validator) checkCombinations(n *node, input value) *mismatch {
	for _, part := range n.allOf {
		if found := v.check(part, input); found != nil {
			return found
		}
	}
	if matches, closest := v.tryAlternatives(n.anyOf, input, 1); matches == 0 && closest != nil {
		return closest
	}
	matches, closest := v.tryAlternatives(n.oneOf, input, 2)
	if matches == 0 && closest != nil {
		return closest
	}
	if matches > 1 {
		return &mismatch{problem: "matches several of the schema's alternatives, and must match only one"}
	}
	if n.not != nil && v.check(n.not, input) == nil {
		return &mismatch{problem: "has a value that the schema rules out"}
	}
	if n.condition == nil {
		return nil
	}
	if v.check(n.condition, input) == nil {
		return v.check(n.then, input)
	}
	return v.check(n.otherwise, input)
}

// tryAlternatives counts those that match, until it has enough, and returns the closest of the mismatches.
func (v *validator) tryAlternatives(alternatives []*node, input value, enough int) (matches int, closest *mismatch) {
	for _, alternative := range alternatives {
		found := v.check(alternative, input)
		switch {
		case found == nil:
			matches++
		case closest == nil || found.closeness() > closest.closeness():
			closest = found
		default:
			closest.widen(found)
		}
		if matches == enough || v.hasStopped() {
			break
		}
	}
	return matches, closest
}
