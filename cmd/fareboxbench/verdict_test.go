package main

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func soundResult() *result {
	second := func(answers int64) round { return round{answers: answers, elapsed: time.Second} }
	return &result{
		proxy:     side{warmUp: second(50), rounds: []round{second(100), second(200), second(100)}},
		farebox:   side{warmUp: second(5), rounds: []round{second(90), second(80), second(10)}},
		books:     books{charges: 185, logRows: 185, durable: true},
		usedRedis: true,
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
		"such as 503":             func(r *result) { r.farebox.warmUp.others, r.farebox.warmUp.lastOther = 1, 503 },
		"the bare proxy gave 1":   func(r *result) { r.proxy.rounds[1].others = 1 },
		"a side answered no call": func(r *result) { r.farebox, r.books = side{}, books{durable: true} },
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
