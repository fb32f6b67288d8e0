//go:build !linux

package flush

import (
	"cmp"
	"math"
)

// Tree makes everything under dir durable.
func Tree(dir string) error {
	items, err := list(dir, math.MaxInt)
	if err != nil {
		return err
	}
	return cmp.Or(all(items), drive(dir))
}
