//go:build !linux

package gitrepo

import (
	"cmp"
	"math"
)

// Sync makes everything under dir durable.
func Sync(dir string) error {
	items, err := flushables(dir, math.MaxInt)
	if err != nil {
		return err
	}
	return cmp.Or(flushAll(items), flushDrive(dir))
}
