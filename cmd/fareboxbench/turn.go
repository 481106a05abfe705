package main

import (
	"slices"
	"time"
)

// turn is a round of each side. In most of a long run the bare proxy has none.
type turn struct {
	bare, metered round
	// after and rows are how long Farebox had been under load, and how many calls it had answered, halfway through.
	after time.Duration
	rows  int64
}

type turns []turn

func (ts turns) where(keep func(turn) bool) turns {
	return slices.DeleteFunc(slices.Clone(ts), func(t turn) bool { return !keep(t) })
}

func (ts turns) paired() turns { return ts.where(func(t turn) bool { return t.bare.elapsed > 0 }) }

func (ts turns) bare() []round { return each(ts.paired(), func(t turn) round { return t.bare }) }

func (ts turns) metered() []round { return each(ts, func(t turn) round { return t.metered }) }

// ratios compares each of Farebox's rounds with the bare proxy's round just before it.
func (ts turns) ratios() []float64 {
	return each(ts.paired(), func(t turn) float64 { return t.metered.rate() / t.bare.rate() })
}

func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// median is 0 of no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
