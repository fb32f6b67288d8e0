package units

import (
	"fmt"
	"slices"
)

// ShortList names the first few items, and counts the rest.
func ShortList(items []string) string {
	const maxNamed = 5
	if len(items) <= maxNamed+1 { // "1 more" would be no shorter than the item
		return List(items, "and")
	}
	rest := fmt.Sprintf("%d more", len(items)-maxNamed)
	return List(append(slices.Clone(items[:maxNamed]), rest), "and")
}
