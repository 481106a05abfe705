package faults

import (
	"context"
	"errors"
	"syscall"
	"time"

	"farebox/models/postgres/pgtest"
)

// cutOffTime is longer than a call waits for its charge.
const cutOffTime = 6 * time.Second

// A ledger's commit is known by the tables that its transaction names. Only a node's batches name committers.
func chargeCommit() []string     { return []string{"committers", "INTO ledger_entries"} }
func holdCommit() []string       { return []string{"committers", "UPDATE books", "!INTO ledger_entries"} }
func adjustmentCommit() []string { return []string{"adjustment_keys", "INTO ledger_entries"} }

// strike makes the cut, if the node soon has such a commit. Its caller holds proxyInUse.
func (n *node) strike(moment pgtest.Moment, words []string, atTheCut func() error) (err error) {
	ctx, cancel := context.WithTimeout(n.cluster.t.Context(), aimTime)
	defer cancel()
	wait := n.proxy.CutCommit(pgtest.CommitCut{Moment: moment, Words: words, AtTheCut: func() { err = atTheCut() }})
	if !wait(ctx) {
		return errMissed
	}
	return err
}

func cutCommit(moment pgtest.Moment) func(*node, fault) error {
	return func(n *node, f fault) error {
		words := chargeCommit()
		if f.size > 0.85 {
			words = adjustmentCommit()
		} else if f.size > 0.6 {
			words = holdCommit()
		}
		return holding(func() error { return n.strike(moment, words, func() error { return nil }) }, &n.proxyInUse)
	}
}

// killAfterCommit makes charges whose answers are lost.
func killAfterCommit(n *node, _ fault) error {
	return holding(func() error {
		if err := n.strike(pgtest.AfterCommit, chargeCommit(), func() error { return n.fell(syscall.SIGKILL) }); err != nil {
			return err
		}
		return n.start()
	}, &n.processInUse, &n.proxyInUse)
}

// cutOff keeps a node from learning of its charges until it has given their callers a 503.
func (n *node) cutOff(f fault) error {
	err := n.strike(pgtest.AfterCommit, chargeCommit(), func() error {
		if f.size < 0.5 {
			n.proxy.Freeze()
		} else {
			n.proxy.Cut()
		}
		return nil
	})
	if err == nil {
		time.Sleep(cutOffTime)
	}
	return err
}

func cutOffAndMend(n *node, f fault) error {
	return holding(func() error {
		defer n.proxy.Restore()
		return n.cutOff(f)
	}, &n.proxyInUse)
}

// cutOffAndKill makes charges whose refunds are lost.
func cutOffAndKill(n *node, f fault) error {
	return holding(func() error {
		if err := n.cutOff(f); err != nil {
			return err
		}
		err := n.fell(syscall.SIGKILL)
		n.proxy.Restore()
		return errors.Join(err, n.start())
	}, &n.processInUse, &n.proxyInUse)
}

// crashDatabase strikes while a charge's transaction is open, or just after it has committed.
func crashDatabase(n *node, f fault) error {
	moment := pgtest.DuringCommit
	if f.size < 0.5 {
		moment = pgtest.AfterCommit
	}
	return holding(func() error { return n.strike(moment, chargeCommit(), pgtest.Crash) }, &n.cluster.databaseInUse, &n.proxyInUse)
}
