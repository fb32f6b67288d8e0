package inputschema

import (
	"maps"
	"slices"
)

func (v *validator) checkList(n *node, list value) *mismatch {
	if n.itemCount == anyCount && n.firstItems == nil && n.otherItems == nil && n.contains == nil && !n.uniqueItems {
		return nil
	}
	count := 0
	lacksItem := n.contains != nil
	for i, item := range list.items() {
		schema := n.otherItems
		if i < len(n.firstItems) {
			schema = n.firstItems[i]
		}
		if found := v.check(schema, item); found != nil {
			return found.within(i)
		}
		if lacksItem && v.check(n.contains, item) == nil {
			lacksItem = false
		}
		count++
	}
	if lacksItem {
		return &mismatch{problem: "has no item of the kind that it must contain"}
	}
	if n.uniqueItems && hasRepeats(list, count) {
		return &mismatch{problem: "must not have the same item twice"}
	}
	return n.itemCount.check(count, "item")
}

func hasRepeats(list value, count int) bool {
	fingerprints := make([]fingerprint, count)
	for i, item := range list.items() {
		fingerprints[i] = item.fingerprint()
	}
	slices.Sort(fingerprints)
	return len(slices.Compact(fingerprints)) < count
}

// checkObject does what tells alternatives apart before it descends. Otherwise each
// alternative of a recursive union would check the whole tree below, at every level.
func (v *validator) checkObject(n *node, object value) *mismatch {
	if found := v.checkOutline(n, object); found != nil {
		return found
	}
	if n.properties == nil && n.patternFields == nil && n.otherFields == nil && n.propertyNames == nil {
		return nil
	}
	for key, field := range object.fields() {
		name := key.text()
		if v.check(n.propertyNames, key) != nil {
			return mismatchf("has a name that is not allowed").within(name)
		}
		if found := v.checkField(n, name, field); found != nil {
			return found.within(name)
		}
	}
	return nil
}

// checkOutline checks which fields there are, and those that have fixed choices.
func (v *validator) checkOutline(n *node, object value) *mismatch {
	if n.properties == nil && n.watchedFields == nil && n.fieldCount == anyCount {
		return nil
	}
	count := 0
	present := map[string]bool{}
	for key, field := range object.fields() {
		name := key.text()
		if n.watchedFields[name] {
			present[name] = true
		}
		if found := v.checkChoice(n.properties[name], field); found != nil {
			return found.within(name)
		}
		count++
	}
	for _, name := range n.required {
		if !present[name] {
			return mismatchf("is missing").within(name)
		}
	}
	if found := n.fieldCount.check(count, "field"); found != nil {
		return found
	}
	return v.checkDependencies(n, object, present)
}

// checkChoice checks a field only if it has fixed choices.
func (v *validator) checkChoice(n *node, field value) *mismatch {
	if n == nil || n.choices == nil {
		return nil
	}
	return v.check(n, field)
}

func (v *validator) checkDependencies(n *node, object value, present map[string]bool) *mismatch {
	if n.dependentFields == nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(present)) {
		for _, needed := range n.dependentFields[name] {
			if !present[needed] {
				return mismatchf("is missing, and %s needs it", shorten(name)).within(needed)
			}
		}
		if found := v.check(n.dependentSchemas[name], object); found != nil {
			return found
		}
	}
	return nil
}

func (v *validator) checkField(n *node, name string, field value) *mismatch {
	schema, isDeclared := n.properties[name]
	if found := v.check(schema, field); found != nil {
		return found
	}
	for _, byPattern := range n.patternFields {
		if !v.matches(byPattern.pattern, name) {
			continue
		}
		isDeclared = true
		if found := v.check(byPattern.schema, field); found != nil {
			return found
		}
	}
	if isDeclared {
		return nil
	}
	return v.check(n.otherFields, field)
}
