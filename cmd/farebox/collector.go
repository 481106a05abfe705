package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// mostGarbage may pile up between collections. An idle node's heap is a few megabytes, so
	// with Go's default the collector would run hundreds of times a second.
	mostGarbage = 48 << 20
	// memoryGoal is for the heap and the stacks, garbage included. The program's own pages add about 45 MB.
	memoryGoal = 80 << 20
	// leastGarbagePercent keeps a node that needs more than the goal from doing little but collect, as a memory limit would.
	leastGarbagePercent = 25
	// mostSlack is how far past that the runtime may go. It makes freed pages go back to the system during a flood of large bodies.
	mostSlack = 96 << 20
)

// paceCollector sets the collector's pace after each collection, unless the operator has set one.
func paceCollector() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples)
	inUse := int64(samples[0].Value.Uint64() + samples[1].Value.Uint64()) //nolint:gosec // sizes of memory
	debug.SetGCPercent(garbagePercent(inUse))
	debug.SetMemoryLimit(inUse + inUse*leastGarbagePercent/100 + mostSlack)
	runtime.AddCleanup(new([32]byte), func(struct{}) { paceCollector() }, struct{}{})
}

func garbagePercent(inUse int64) int {
	const smallestHeap = 4 << 20 // the runtime's, which it scales by the percentage too
	return int(max(leastGarbagePercent, 100*min(mostGarbage, memoryGoal-inUse)/max(inUse, smallestHeap)))
}
