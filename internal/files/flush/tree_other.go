//go:build !linux

package flush

import (
	"math"
)

// Tree makes everything under dir durable.
func Tree(dir string) error {
	items, err := listItems(dir, math.MaxInt)
	if err != nil {
		return err
	}
	if err := flushAll(items); err != nil {
		return err
	}
	return flushDrive(dir)
}
