package main

import (
	"fmt"
	"time"
)

const (
	mostMemory = 150e6
	// leastKept is how much of its ratio a long run must keep.
	leastKept = 0.85
)

// target is a figure beside what it should be. A miss fails no run, since a busy machine can cause one.
type target struct {
	text  string
	isMet bool
}

func (r *result) targets() []target {
	var targets []target
	add := func(isMet bool, format string, args ...any) {
		targets = append(targets, target{fmt.Sprintf(format, args...), isMet})
	}
	if ratio := median(r.turns.ratios()); r.leastRatio > 0 {
		add(ratio >= r.leastRatio, "The ratio is %.3f, and should be at least %.2f", ratio, r.leastRatio)
	}
	if r.timesCommits {
		bare, metered := sum(r.turns.bare()).latencies, sum(r.turns.metered()).latencies
		added, commit := metered.quantile(0.5)-bare.quantile(0.5), r.commits.quantile(0.5)
		add(added <= 2*commit+time.Millisecond, "Farebox adds %s to the median, and may add 1 ms and two commits of %s", milliseconds(added), milliseconds(commit))
	}
	if r.isLong {
		kept := func(what string, late, early float64) {
			add(early > 0 && late >= leastKept*early, "%s the ratio is %.3f against %.3f, so it keeps %.2f and should keep %.2f", what, late, early, late/early, leastKept)
		}
		kept("At 3,000,000 rows against 300,000", r.turns.ratioNear(manyRows), r.turns.ratioNear(fewRows))
		kept("In the last minute against the first", r.turns.ratioInMinuteBefore(r.length), r.turns.ratioInMinuteBefore(time.Minute))
	}
	if r.nodeMemory > 0 {
		add(r.nodeMemory < mostMemory, "A node's memory peaked at %s, and should stay under %s", megabytes(r.nodeMemory), megabytes(mostMemory))
	}
	return targets
}
