package main

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestThePagesVerdictNamesEachFault(t *testing.T) {
	sound := func() *pagesResult {
		return &pagesResult{
			options: pagesCommand{Rows: 100, Limit: 100 * time.Millisecond},
			pages:   []pageTimes{{name: "logs", times: append(slices.Repeat([]time.Duration{99 * time.Millisecond}, 9), time.Second)}},
			logFile: exportTime{rows: 105}, ledgerFile: exportTime{rows: 112}, entries: 112, books: books{charges: 100, logRows: 105},
		}
	}
	if err := sound().verdict(); err != nil {
		t.Fatalf("a sound run fails: %v", err)
	}
	for want, damage := range map[string]func(*pagesResult){
		"logs: p90 is 100.00 ms": func(r *pagesResult) { r.pages[0].times[0] = 100 * time.Millisecond },
		"and 99 charges":         func(r *pagesResult) { r.books.charges-- },
		"104 of 105 rows":        func(r *pagesResult) { r.logFile.rows-- },
		"113 of 112 entries":     func(r *pagesResult) { r.ledgerFile.rows++ },
		"audit failed: off by 2": func(r *pagesResult) { r.books.audit = errors.New("off by 2") },
	} {
		r := sound()
		damage(r)
		if err := r.verdict(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
