// Package faults runs real nodes under load, injects faults from a seed, and has package promise check
// what came of it. With no flags it is the short round of `make test`; `make faults` gives it more.
package faults

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/cmd/internal/promise"
	"farebox/models/postgres/pgtest"
)

// Package testing parses flags before a test can declare any.
var (
	seedFlag   = flag.Uint64("seed", 1, "the first run's seed; each further run has the next")
	faultsFlag = flag.Int("faults", len(kinds()), "faults in each run, which begins with one of each kind")
	nodesFlag  = flag.Int("nodes", 3, "nodes, 2 or 3")
	runsFlag   = flag.Int("runs", 1, "runs, each on a new database")
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestThePromiseHoldsUnderFaults(t *testing.T) {
	if *faultsFlag < len(kinds()) || *nodesFlag < 2 || *nodesFlag > 3 || *runsFlag < 1 {
		t.Fatalf("give at least %d faults, 2 or 3 nodes, and at least 1 run", len(kinds()))
	}
	binary, total := apptest.NewBinary("testclock"), newReport(*nodesFlag)
	for i := range *runsFlag {
		seed := *seedFlag + uint64(i)
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { runOnce(t, binary, seed, total) })
	}
	total.print(os.Stdout)
}

// maxShown bounds the violations that are printed of one run.
const maxShown = 20

func runOnce(t *testing.T, binary *apptest.Binary, seed uint64, total *report) {
	plan := planFaults(seed, *faultsFlag, *nodesFlag)
	length := time.Duration(len(plan)) * faultInterval
	c := newCluster(t, binary, *nodesFlag)
	l := newLoad(c, seed, length)
	c.startNodes(length / 2)

	began := time.Now()
	l.start()
	injected := injectAll(c, plan)
	// A busy machine may need longer for the load to do all that it claims.
	await(apptest.Patience, func() bool { return len(c.record.unexercised()) == 0 })
	l.stop()
	elapsed := time.Since(began)
	books := c.closeBooks(l)

	var history promise.History
	c.record.change(func() { history = c.record.History })
	verdict := promise.Check(history, books)
	total.add(seed, elapsed, injected, history, verdict)
	fmt.Printf("Seed %d: %d faults and %d calls in %.0f s, with %d violations.\n", seed, len(injected), len(history.Calls), elapsed.Seconds(), len(verdict.Violations))
	for _, violation := range verdict.Violations[:min(maxShown, len(verdict.Violations))] {
		t.Errorf("VIOLATION of %q: %s", violation.Rule, violation.Detail)
	}
	for _, missing := range c.record.unexercised() {
		t.Errorf("the run proves too little: it had no %s", missing)
	}
	if t.Failed() {
		evidence := apptest.Must(json.Marshal(struct {
			Faults  []injection
			History promise.History
			Books   promise.Books
		}{injected, history, books}))(t)
		apptest.Check(t, os.WriteFile(filepath.Join(c.dir, "history.json"), evidence, 0o600))
	}
}

// await reports whether the condition came to hold in time.
func await(patience time.Duration, holds func() bool) bool {
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
