package live

import (
	"maps"
	"slices"
)

// Methods returns the name of every method.
func Methods() []string { return slices.Sorted(maps.Keys(new(api).methodTable())) }
