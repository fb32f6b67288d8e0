package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/gce-pkg/gce/internal/text/units"
)

// memoryGoal is a soft limit for a server. A large document is copied several times on its way in
// and out, and Go would let those copies pile up to twice what is in use. Small calls never come near it.
const memoryGoal = 52 * units.MiB

// limitGarbage holds the process to memoryGoal, unless the user has set a limit.
func limitGarbage() {
	if os.Getenv("GOMEMLIMIT") == "" {
		followMemoryInUse()
	}
}

// followMemoryInUse sets the limit anew after each collection. It stays a quarter
// above what is in use, since a busy server would otherwise do little but collect.
func followMemoryInUse() {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples)
	inUse := int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
	debug.SetMemoryLimit(max(memoryGoal, inUse+inUse/4))

	garbage := new(*int) // a pointer, since tiny values without one are freed in batches
	runtime.AddCleanup(garbage, func(struct{}) { followMemoryInUse() }, struct{}{})
}
