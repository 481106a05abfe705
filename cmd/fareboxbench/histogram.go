package main

import (
	"math"
	"time"
)

const (
	bucketsPerDoubling = 64 // so a bucket is about 1% wide
	doublings          = 28 // from a microsecond to over four minutes
)

// histogram counts latencies in a fixed space.
type histogram [bucketsPerDoubling * doublings]int64

func (h *histogram) record(latency time.Duration) {
	bucket := int(math.Log2(float64(max(latency.Microseconds(), 1))) * bucketsPerDoubling)
	h[min(bucket, len(h)-1)]++
}

func (h *histogram) merge(other *histogram) {
	for bucket, count := range other {
		h[bucket] += count
	}
}

// quantile returns the top of the bucket that the given share of latencies does not exceed.
func (h *histogram) quantile(share float64) time.Duration {
	var total, seen int64
	for _, count := range h {
		total += count
	}
	for bucket, count := range h {
		if seen += count; seen > 0 && float64(seen) >= share*float64(total) {
			return time.Duration(math.Exp2(float64(bucket+1)/bucketsPerDoubling) * float64(time.Microsecond))
		}
	}
	return 0
}
