package lockapi

import (
	"maps"
	"slices"
)

const (
	MaxJobs          = maxJobs
	MaxSubscriptions = maxSubscriptions
)

func Methods() []string { return slices.Collect(maps.Keys(new(api).methodTable())) }
