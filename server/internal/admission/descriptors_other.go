//go:build !unix

package admission

import "math"

// descriptorLimit returns how many files the process may have open. Windows sets no limit that matters.
func descriptorLimit() uint64 { return math.MaxUint64 }
