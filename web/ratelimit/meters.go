package ratelimit

import (
	"math"
	"sort"
	"time"

	"farebox/billing/catalog"
)

// meter is one count in this process. Times are since the limiter was made.
// limits.lua does the same in Redis.
type meter interface {
	// room brings the meter up to now, and says how many more calls it would admit.
	room(now time.Duration, limit catalog.Limit) int64
	take(now time.Duration, limit catalog.Limit)
	// reset comes after room.
	reset(now time.Duration, limit catalog.Limit) time.Duration
	bytes() int
}

func newMeter(now time.Duration, limit catalog.Limit) meter {
	switch limit.Meter {
	case catalog.Bucket:
		return &bucket{tokens: float64(limit.Burst), at: now}
	case catalog.InFlight:
		return new(inFlight)
	default:
		return new(window)
	}
}

// window keeps running totals, so that counting its calls is one subtraction.
type window struct {
	entries []windowEntry
	// gone and total are the calls that have left the window, and all that ever entered it.
	gone, total int64
}

type windowEntry struct {
	at    time.Duration
	total int64
}

func (w *window) room(now time.Duration, limit catalog.Limit) int64 {
	if len(w.entries) > 0 && w.entries[0].at+limit.Per <= now {
		kept := sort.Search(len(w.entries), func(i int) bool { return w.entries[i].at+limit.Per > now })
		w.gone, w.entries = w.entries[kept-1].total, w.entries[kept:]
		if len(w.entries) < kept { // let a large array go
			w.entries = append([]windowEntry(nil), w.entries...)
		}
	}
	return max(0, limit.Count-(w.total-w.gone))
}

func (w *window) take(now time.Duration, limit catalog.Limit) {
	w.total++
	if last, grain := len(w.entries)-1, grainOf(limit); last >= 0 && w.entries[last].at/grain == now/grain {
		w.entries = w.entries[:last]
	}
	w.entries = append(w.entries, windowEntry{now, w.total})
}

// reset is when the oldest call leaves, or as many as must if the limit was lowered.
func (w *window) reset(now time.Duration, limit catalog.Limit) time.Duration {
	if len(w.entries) == 0 {
		return 0
	}
	frees := sort.Search(len(w.entries), func(i int) bool { return w.total-w.entries[i].total < limit.Count })
	return w.entries[frees].at + limit.Per - now
}

func (w *window) bytes() int { return 16 * cap(w.entries) }

type bucket struct {
	tokens float64
	at     time.Duration
}

func (b *bucket) room(now time.Duration, limit catalog.Limit) int64 {
	b.tokens = min(float64(limit.Burst), b.tokens+float64(now-b.at)*float64(limit.Count)/float64(limit.Per))
	b.at = now
	return int64(b.tokens)
}

func (b *bucket) take(time.Duration, catalog.Limit) { b.tokens-- }

func (b *bucket) reset(_ time.Duration, limit catalog.Limit) time.Duration {
	if b.tokens >= float64(limit.Burst) {
		return 0
	}
	missing := math.Floor(b.tokens) + 1 - b.tokens
	return time.Duration(math.Ceil(missing * float64(limit.Per) / float64(limit.Count)))
}

func (b *bucket) bytes() int { return 0 }

// inFlight needs no leases: if the process dies, its count dies with it.
type inFlight struct{ calls int64 }

func (f *inFlight) room(_ time.Duration, limit catalog.Limit) int64 {
	return max(0, limit.Count-f.calls)
}

func (f *inFlight) take(time.Duration, catalog.Limit) { f.calls++ }

func (f *inFlight) reset(time.Duration, catalog.Limit) time.Duration { return inFlightWait }

func (f *inFlight) bytes() int { return 0 }
