package main

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func pair(bare, metered int64) turn {
	return turn{bare: round{answers: bare, elapsed: time.Second}, metered: round{answers: metered, elapsed: time.Second}}
}

func soundResult() *result {
	return &result{
		warmUp: pair(50, 5), turns: turns{pair(100, 90), pair(200, 80), pair(100, 10)},
		books: books{charges: 185, logRows: 185, durable: true}, usedRedis: true,
	}
}

func TestTheVerdictNamesEachFault(t *testing.T) {
	if err := soundResult().verdict(); err != nil {
		t.Fatalf("a sound run fails: %v", err)
	}
	for want, damage := range map[string]func(*result){
		"184 charges for 185":     func(r *result) { r.books.charges-- },
		"186 charges for 185":     func(r *result) { r.books.charges++ },
		"184 rows for 185":        func(r *result) { r.books.logRows-- },
		"limited in Redis":        func(r *result) { r.usedRedis = false },
		"fsync":                   func(r *result) { r.books.durable = false },
		"audit failed: off by 2":  func(r *result) { r.books.audit = errors.New("off by 2") },
		"such as 503":             func(r *result) { r.warmUp.metered.others, r.warmUp.metered.lastOther = 1, 503 },
		"the bare proxy gave 1":   func(r *result) { r.turns[1].bare.others = 1 },
		"a side answered no call": func(r *result) { r.warmUp, r.turns, r.books = turn{}, nil, books{durable: true} },
		"185 charges for 1 paid":  func(r *result) { r.path, r.accounts = cachedCall, 1 },
	} {
		r := soundResult()
		damage(r)
		if err := r.verdict(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheRatioIsTheMedianOfPairedRounds(t *testing.T) {
	var report strings.Builder
	soundResult().print(&report)
	if want := "Ratio: 0.400 (the median; rounds ran from 0.100 to 0.900)"; !strings.Contains(report.String(), want) {
		t.Errorf("the report lacks %q:\n%s", want, &report)
	}
}

func TestALongRunComparesItsEndsAndItsSizes(t *testing.T) {
	at := func(after time.Duration, rows, metered int64) turn {
		t := pair(100, metered)
		t.after, t.rows = after, rows
		return t
	}
	r := result{scenario: scenario{isLong: true}, length: 10 * time.Minute, turns: turns{
		at(20*time.Second, 310_000, 50), at(3*time.Minute, 2_900_000, 45), at(5*time.Minute, 5_000_000, 1), at(590*time.Second, 9_000_000, 40),
	}}
	got := r.targets()
	if len(got) != 2 || !got[0].isMet || !strings.Contains(got[0].text, "keeps 0.90") || got[1].isMet || !strings.Contains(got[1].text, "keeps 0.80") {
		t.Errorf("the targets are %v", got)
	}
}
