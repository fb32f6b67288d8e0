package lockapi

import (
	"maps"
	"slices"
)

const (
	MaxOperations    = maxOperations
	MaxSubscriptions = maxSubscriptions
)

func Methods() []string { return slices.Collect(maps.Keys(new(api).methodTable())) }
