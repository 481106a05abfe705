package main

import "time"

// A long run compares the rounds within nearRows of these two sizes, and those of its first and last minutes.
const fewRows, manyRows, nearRows = 300_000, 3_000_000, 250_000

func isNear(rows, size int64) bool { return max(rows-size, size-rows) <= nearRows }

func isInMinuteBefore(after, end time.Duration) bool { return after > end-time.Minute && after <= end }

// isWatched reports whether a round is one to compare. Between those, the load on Farebox has no pause.
func isWatched(after time.Duration, rows int64, length time.Duration) bool {
	return isInMinuteBefore(after, time.Minute) || isInMinuteBefore(after, length) || isNear(rows, fewRows) || isNear(rows, manyRows)
}

func (ts turns) ratioNear(size int64) float64 {
	return median(ts.where(func(t turn) bool { return isNear(t.rows, size) }).ratios())
}

func (ts turns) ratioInMinuteBefore(end time.Duration) float64 {
	return median(ts.where(func(t turn) bool { return isInMinuteBefore(t.after, end) }).ratios())
}
