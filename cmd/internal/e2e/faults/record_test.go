package faults

import (
	"net/http"
	"slices"
	"sync"
	"time"

	"farebox/cmd/internal/promise"
)

// record gathers a run's history from its clients and its upstream.
type record struct {
	mu sync.Mutex
	promise.History
	// missing is what the load has yet to show.
	missing []string
}

func newRecord() *record {
	return &record{
		History: promise.History{Deaths: map[int]time.Time{}, Months: 2, HoldLife: holdLife, StreamTimeout: streamTimeout, SettleWait: settleWait},
		missing: []string{
			"charge in the old month", "charge in the new month", "cost below its hold", "cost above its hold", "whole stream", "stream that was left",
			"replay", "cache hit", "insufficient_credits", "key_cap_reached", "overage_cap_reached",
			"adjustment", "repeated adjustment", "change of plan", "payment",
		},
	}
}

// unexercised is what the load claims to do, and has not done yet.
func (r *record) unexercised() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.missing)
}

func (r *record) exercised(what string, was bool) {
	if was {
		r.change(func() { r.missing = slices.DeleteFunc(r.missing, func(each string) bool { return each == what }) })
	}
}

func (r *record) change(run func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	run()
}

// called takes a call, and the end of the month that its answer named.
func (r *record) called(call promise.Call, monthEnd time.Time) {
	r.change(func() { r.Calls = append(r.Calls, call) })
	isCharged := call.Succeeded() && call.Credits > 0
	r.exercised("charge in the old month", isCharged && monthEnd.Equal(monthTurn()))
	r.exercised("charge in the new month", isCharged && monthEnd.After(monthTurn()))
	r.exercised("whole stream", isCharged && call.IsStream)
	r.exercised("stream that was left", call.HungUp && call.IsStream)
	r.exercised("replay", call.Succeeded() && call.IsReplayed)
	r.exercised("cache hit", call.Succeeded() && call.IsCached)
	r.exercised(call.Code, call.Status == http.StatusPaymentRequired)
}

func (r *record) visited(visit promise.Visit) {
	r.change(func() { r.Visits = append(r.Visits, visit) })
}

func (r *record) died(process int, at time.Time) { r.change(func() { r.Deaths[process] = at }) }
