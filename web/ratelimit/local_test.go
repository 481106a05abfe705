package ratelimit

import (
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/catalog"
)

func TestAFloodOfAddressesIsBoundedAndForgetsNoBusyCaller(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	local := NewLocal(slog.New(slog.NewTextHandler(&log, nil)))
	c := caller{T: t, limiter: local, calls: new(atomic.Int64)}
	byKey, byIP := catalog.LimitSpec{Requests: 1, Per: "hour"}, catalog.LimitSpec{Requests: 1, Per: "hour", By: catalog.ByIP}
	c.expect(c.take(byKey), true, 0)
	c.expect(c.take(byIP), true, 0)
	flood := c.request(byIP)
	for i := range 200_000 {
		flood.Subject = fmt.Sprint("address ", i)
		if local.Take(flood); i%10_000 == 0 {
			c.expect(c.take(byIP), false, 0)
		}
	}
	if kept := len(local.addresses.byName); kept > addressBytes/meterOverhead || kept != local.addresses.byUse.Len() {
		t.Errorf("%d addresses are kept", kept)
	}
	c.expect(c.take(byKey), false, 0)
	if !strings.Contains(log.String(), "forgotten early") {
		t.Error("the operator was not told")
	}
}

func TestAHugeWindowKeepsABoundedNumberOfEntries(t *testing.T) {
	t.Parallel()
	limit, _ := catalog.LimitSpec{Requests: catalog.MaxLimit, Per: "day"}.Limit()
	w := new(window)
	const step = 100 * time.Millisecond
	var now time.Duration
	for ; now < 30*time.Hour; now += step {
		w.room(now, limit)
		w.take(now, limit)
	}
	counted, exact := catalog.MaxLimit-w.room(now, limit), int64(limit.Per/step)-1
	if len(w.entries) > maxWindowEntries+1 || counted < exact || counted > exact+int64(grainOf(limit)/step)+1 {
		t.Errorf("%d entries count %d calls, of %d", len(w.entries), counted, exact)
	}
}
