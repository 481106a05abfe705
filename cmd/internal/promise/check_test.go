package promise

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"
)

// run is a history with its books, which a test spoils.
type run struct {
	History
	Books
}

// The calls of a sound run, by their place in it.
const (
	plain = iota
	refused
	failed
	keyedAndLost
	retry
	secondRetry
	lost
	refunded
)

// soundRun has one of everything, and leaves a balance of 19.
func soundRun() *run {
	r := &run{History: History{
		Accounts:    []Account{{ID: "a", Allowance: 10}},
		Adjustments: []Adjustment{{Account: "a", Reason: "made", Credits: 5, Entries: []int64{2, 2}}, {Account: "a", Reason: "refused", Credits: -99}},
		Payments:    []Payment{{"a", 10}},
		Months:      1, HoldLife: 9 * time.Second, StreamTimeout: 7 * time.Second, SettleWait: 5 * time.Second,
	}}
	r.enter(Entry{Kind: "grant", Credits: 10})
	r.enter(Entry{Kind: "adjustment", Credits: 5, Reason: "made"})
	r.enter(Entry{Kind: "top_up", Credits: 10, PaymentID: "p"})
	r.charge(r.forward(r.call(Call{IsWhole: true, Status: 200, Credits: 2, Body: "answer 0"})))
	r.call(Call{IsWhole: true, Status: 402})
	r.forward(r.call(Call{IsWhole: true, Status: 502}))
	r.charge(r.forward(r.call(Call{IdempotencyKey: "k", Process: 1})))
	r.call(Call{IdempotencyKey: "k", IsWhole: true, Status: 200, IsReplayed: true, Body: "answer 3"})
	r.call(Call{IdempotencyKey: "k", IsWhole: true, Status: 200, IsReplayed: true, Body: "answer 3"})
	r.charge(r.forward(r.call(Call{Process: 1})))
	r.charge(r.forward(r.call(Call{IsWhole: true, Status: 503, IsUnconfirmed: true})))
	r.refund(refunded)
	r.Deaths = map[int]time.Time{1: r.Calls[lost].Ended}
	return r
}

func requestOf(call int) string { return fmt.Sprint("request ", call) }

func (r *run) call(c Call) int {
	c.Number, c.Account, c.Cost, c.Reserve = len(r.Calls), "a", 2, 2
	c.Began = time.Date(2031, 1, 5, 0, 0, c.Number, 0, time.UTC)
	if c.Ended = c.Began.Add(time.Millisecond); c.IsWhole {
		c.RequestID = requestOf(c.Number)
	}
	r.Calls = append(r.Calls, c)
	return c.Number
}

func (r *run) forward(call int) int {
	r.Visits = append(r.Visits, Visit{Call: call, RequestID: requestOf(call), Account: "a", Body: fmt.Sprint("answer ", call)})
	return call
}

func (r *run) charge(call int) {
	r.enter(Entry{Kind: "charge", Credits: -2, RequestID: requestOf(call)})
}
func (r *run) refund(call int) {
	r.enter(Entry{Kind: "refund", Credits: 2, RequestID: requestOf(call)})
}

// answer adds a call that is charged and answered as it should be.
func (r *run) answer(key string) {
	r.charge(r.forward(r.call(Call{IdempotencyKey: key, IsWhole: true, Status: 200, Credits: 2, Body: fmt.Sprint("answer ", len(r.Calls))})))
}

// enter keeps the books in agreement with themselves, so that an audit alone would pass.
func (r *run) enter(e Entry) {
	e.Account, e.Number, e.BalanceAfter = "a", int64(len(r.Entries)+1), e.Credits+e.Overage
	if len(r.Entries) > 0 {
		e.BalanceAfter += r.Entries[len(r.Entries)-1].BalanceAfter
	}
	r.Entries = append(r.Entries, e)
}

func (r *run) drop(unwanted func(Entry) bool) {
	kept := slices.DeleteFunc(r.Entries, unwanted)
	r.Entries = nil
	for _, entry := range kept {
		r.enter(entry)
	}
}

func (r *run) dropKind(kind string) { r.drop(func(e Entry) bool { return e.Kind == kind }) }
func (r *run) dropCharge(call int) {
	r.drop(func(e Entry) bool { return e.RequestID == requestOf(call) })
}

func TestWhatThePromiseAllowsIsCountedAndPasses(t *testing.T) {
	r := soundRun()
	r.charge(r.forward(r.call(Call{Process: 1, IsWhole: true, Status: 503, IsUnconfirmed: true})))
	r.charge(r.forward(r.call(Call{IsStream: true, HungUp: true})))
	stalled := r.forward(r.call(Call{IsWhole: true, Status: 200, Body: "answer 10"}))
	endless := r.forward(r.call(Call{IsStream: true, IsWhole: true, Status: 200, Credits: 2, Body: "ans"}))
	r.charge(endless)
	r.Calls[stalled].Ended = r.Calls[stalled].Began.Add(r.HoldLife)
	r.Calls[endless].Ended = r.Calls[endless].Began.Add(r.StreamTimeout)
	want := Verdict{Charges: 7, Refunded: 1, Recovered: 1, Lost: 1, Unconfirmed: 1, CutShort: 1, Free: 1}
	if got := Check(r.History, r.Books); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEachBreachIsNamedByItsRuleAlone(t *testing.T) {
	for _, test := range []struct {
		name  string
		want  Rule
		spoil func(*run)
	}{
		{"a lost charge", ChargedOnce, func(r *run) { r.dropCharge(plain) }},
		{"a doubled charge", ChargedOnce, func(r *run) { r.charge(plain) }},
		{"a doubled charge whose answer was lost", ChargedOnce, func(r *run) { r.charge(lost) }},
		{"a charge of other credits than were told", ChargedOnce, func(r *run) { r.Calls[plain].Credits = 1 }},
		{"a refund of an answer that came", ChargedOnce, func(r *run) { r.refund(plain) }},
		{"a doubled refund", ChargedOnce, func(r *run) { r.refund(lost); r.refund(lost) }},
		{"an overspent charge", WithinBalance, func(r *run) {
			for range 10 {
				r.answer("")
			}
		}},
		{"a second allowance in a month", WithinBalance, func(r *run) { r.enter(Entry{Kind: "grant", Credits: 10}) }},
		{"credit from a change of plan", WithinBalance, func(r *run) { r.enter(Entry{Kind: "plan_change", Credits: 1}) }},
		{"an entry that nothing asked for", WithinBalance, func(r *run) { r.enter(Entry{Kind: "restoration", Credits: 1}) }},
		{"a balance that does not add up", WithinBalance, func(r *run) { r.Entries[4].BalanceAfter++ }},
		{"a daily cap overrun", WithinCaps, func(r *run) { r.Accounts[0].DailyCap = 7 }},
		{"a monthly cap overrun", WithinCaps, func(r *run) { r.Accounts[0].MonthlyCap = 7 }},
		{"an overage cap overrun", WithinCaps, func(r *run) {
			r.Accounts[0].OverageCap = 1
			r.enter(Entry{Kind: "charge", Credits: -2, Overage: 2, RequestID: requestOf(r.forward(r.call(Call{HungUp: true})))})
		}},
		{"a charged 502", FailuresFree, func(r *run) { r.charge(failed) }},
		{"a refusal that claims a charge", FailuresFree, func(r *run) { r.Calls[refused].Credits = 2 }},
		{"a refund that a living node never made", FailuresFree, func(r *run) { r.dropKind("refund") }},
		{"a stream that a living node broke off", FailuresFree, func(r *run) { r.charge(r.forward(r.call(Call{IsStream: true, Status: 200}))) }},
		{"an answer lost before its node died", FailuresFree, func(r *run) { r.Deaths[1] = r.Deaths[1].Add(time.Second) }},
		{"a refund that a node had time to make before it died", FailuresFree, func(r *run) {
			r.dropKind("refund")
			r.Deaths[0] = r.Calls[refunded].Ended.Add(2 * refundTime)
		}},
		{"an unconfirmed stream that a living node never refunded", FailuresFree, func(r *run) {
			stream := r.forward(r.call(Call{IsStream: true, Status: 200}))
			r.charge(stream)
			r.Calls[stream].Ended = r.Calls[stream].Began.Add(r.SettleWait)
		}},
		{"a call let in without its reserve", WithinBalance, func(r *run) {
			short := r.forward(r.call(Call{IsWhole: true, Status: 200, Credits: 1, Body: "answer 8"}))
			r.enter(Entry{Kind: "charge", Credits: -1, Shortfall: 1, RequestID: requestOf(short)})
		}},
		{"a lost charge for what the upstream failed", FailuresFree, func(r *run) { r.Visits[3].Body = "" }},
		{"a free answer", AnswersPaid, func(r *run) { r.dropCharge(plain); r.Calls[plain].Credits = 0 }},
		{"a wrong price", AnswersPaid, func(r *run) { r.Calls[plain].Cost = 3 }},
		{"another call's answer", AnswersPaid, func(r *run) { r.Calls[plain].Body = "answer 2" }},
		{"a charge with no call", ChargesCalled, func(r *run) { r.charge(99) }},
		{"a charge to another account", ChargesCalled, func(r *run) { r.Calls[lost].Account = "b" }},
		{"a replay of another answer", RetriesReplay, func(r *run) { r.Calls[secondRetry].Body = "answer 0" }},
		{"a replay of a refunded answer", RetriesReplay, func(r *run) { r.refund(keyedAndLost) }},
		{"a retry refused after the answer", RetriesReplay, func(r *run) { r.Calls[secondRetry].Status = 402 }},
		{"a retry run after the answer", RetriesReplay, func(r *run) { r.forward(r.call(Call{IdempotencyKey: "k"})) }},
		{"a key charged twice", OneChargeAKey, func(r *run) { r.answer("j"); r.answer("j") }},
		{"a lost answer that no retry got", LostRecovered, func(r *run) { r.Calls[lost].IdempotencyKey = "j" }},
		{"a lost adjustment", AdjustedOnce, func(r *run) { r.dropKind("adjustment") }},
		{"a doubled adjustment", AdjustedOnce, func(r *run) { r.enter(r.Entries[1]) }},
		{"a refused adjustment that was made", AdjustedOnce, func(r *run) { r.enter(Entry{Kind: "adjustment", Credits: -1, Reason: "refused"}) }},
		{"an adjustment that nobody sent", AdjustedOnce, func(r *run) { r.enter(Entry{Kind: "adjustment", Credits: 1, Reason: "other"}) }},
		{"a repeated adjustment given another entry", AdjustedOnce, func(r *run) { r.Adjustments[0].Entries[1] = 3 }},
		{"a lost payment", PaymentsCredit, func(r *run) { r.dropKind("top_up") }},
		{"a doubled payment", PaymentsCredit, func(r *run) { r.enter(r.Entries[2]) }},
		{"a hold left", NoHoldLeft, func(r *run) { r.Holds = 1 }},
		{"a failed audit", AuditPasses, func(r *run) { r.AuditFailure = "The books are off" }},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := soundRun()
			test.spoil(r)
			found := Check(r.History, r.Books).Violations
			if len(found) == 0 || slices.ContainsFunc(found, func(v Violation) bool { return v.Rule != test.want }) {
				t.Errorf("got %+v, want only %q", found, test.want)
			}
		})
	}
}
