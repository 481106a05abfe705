package ledger_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/ledger/ledgertest"
)

// BenchmarkCharge holds and settles calls of one account, with no gateway around them.
func BenchmarkCharge(b *testing.B) {
	for name, callers := range map[string]int{"one caller": 1, "32 callers": 32} {
		b.Run(name, func(b *testing.B) {
			node := ledgertest.New(b)
			committer, account := node.Committer(), node.Open("large")
			var made atomic.Int64
			var running sync.WaitGroup
			b.ResetTimer()
			for range callers {
				running.Go(func() {
					for made.Add(1) <= int64(b.N) {
						ticket, _, err := committer.Hold(node.Call(account), 1, time.Minute)
						if err == nil {
							_, err = committer.Settle(ticket, 1)
						}
						if err != nil {
							b.Error(err)
							return
						}
					}
				})
			}
			running.Wait()
		})
	}
}
