package metrics

import (
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"farebox/web/gateway"
)

func BenchmarkObserveCall(b *testing.B) {
	counted := newCalls(prometheus.NewRegistry(), nil)
	call := gateway.Report{Operation: "search", Outcome: "charged", Status: 200, Credits: 2, Added: time.Millisecond}
	b.ReportAllocs()
	for b.Loop() {
		counted.ObserveCall(call)
	}
}
