package ledger

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// The table of further holds is nearly empty, so the planner would choose full scans that slow as dead rows
// pile up. Nested loops also keep to the arrays' order, which is the order of locking.
// All of this lasts one transaction, so it is safe behind a pooler.
const pinPlans = `SELECT set_config('plan_cache_mode', 'force_generic_plan', true),
	set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true),
	set_config('enable_hashjoin', 'off', true), set_config('enable_mergejoin', 'off', true),
	set_config('jit', 'off', true), set_config('lock_timeout', '250ms', true),
	set_config('idle_in_transaction_session_timeout', '5s', true)`

// errHoldGone sends a batch to the locked path, which can tell what became of the hold.
var errHoldGone = errors.New("the cached book lacks a hold that is being ended")

// commit applies the steps in one transaction and answers them. If it fails, nothing was written.
func (b *batcher) commit(ctx context.Context, steps []*step, accounts []models.ID) error {
	now := b.ledger.db.Now()
	impatient := time.Now().Before(b.impatientUntil)
	if drafts, trusted := b.cache.draft(accounts, steps, now); trusted && !impatient {
		return b.commitCached(ctx, now, steps, drafts)
	}
	return b.commitLocked(ctx, now, steps, accounts, impatient)
}

// commitCached takes one round trip. It works from the books as this node last saw them,
// and the statements abort if anyone else has written since.
func (b *batcher) commitCached(ctx context.Context, now time.Time, steps []*step, drafts []*draft) error {
	for _, s := range steps {
		d := draftOf(drafts, s.call.Account)
		if s.ticket != nil && (!d.covers(s.ticket.hold) || d.hasLost(s.ticket.row)) {
			return errHoldGone
		}
		s.apply(now, d, func(*holdRow) bool { return true }, nil)
	}
	var batch pgx.Batch
	batch.Queue(pinPlans)
	writes := b.writer.queue(&batch, drafts, false)
	if err := b.link.commit(ctx, &batch, writes); err != nil {
		return err
	}
	b.finish(ctx, steps, drafts)
	return nil
}

// commitLocked takes two round trips: one to lock and read the books, one to write them.
func (b *batcher) commitLocked(ctx context.Context, now time.Time, steps []*step, accounts []models.ID, skipLocked bool) error {
	found, drafts, err := b.lock(ctx, now, steps, accounts, skipLocked)
	if err != nil {
		return err
	}
	open := make(map[models.ID]bool, len(found.holds))
	for _, stored := range found.holds {
		open[stored.ID] = !stored.Expired
	}
	var applied, absent []*step
	for _, s := range steps {
		if d := draftOf(drafts, s.call.Account); d != nil {
			s.apply(now, d, func(row *holdRow) bool { return open[row.id] && d.covers(s.ticket.hold) }, found.claims)
			applied = append(applied, s)
		} else {
			absent = append(absent, s)
		}
	}
	var batch pgx.Batch
	writes := b.writer.queue(&batch, drafts, true)
	if err := b.link.commit(ctx, &batch, writes); err != nil {
		return err
	}
	for _, d := range drafts {
		b.cache.keep(d.Book)
	}
	b.finish(ctx, applied, drafts)
	for _, s := range absent {
		if found.skipped[s.call.Account] {
			b.impatientUntil = time.Now().Add(impatience)
			b.postpone(s)
		} else {
			s.fail(models.Errorf(models.NotFound, "There is no such account."))
		}
	}
	return nil
}

func (b *batcher) lock(ctx context.Context, now time.Time, steps []*step, accounts []models.ID, skipLocked bool) (found locked, drafts []*draft, err error) {
	var rows []models.ID
	var counters wantedCounters
	for _, s := range steps {
		counters.add(s.call.Account, s.counters)
		if s.ticket != nil && s.ticket.row != nil {
			rows = append(rows, s.ticket.row.id)
		}
	}
	slices.SortFunc(rows, models.ID.Compare)
	statement := lockBooks
	if skipLocked {
		statement = lockFreeBooks
	}
	var batch pgx.Batch
	batch.Queue("BEGIN")
	batch.Queue(pinPlans)
	found.queue(&batch, statement, accounts, slices.Compact(rows))
	if counters.Len() > 0 {
		batch.Queue(selectCounters, counters.Args()...).Query(func(rows pgx.Rows) error { return readCounters(rows, found.books) })
	}
	found.claims = make(claimStates)
	found.claims.queue(&batch, now, steps)
	err = b.link.use(ctx, func(ctx context.Context, conn *pgx.Conn) error {
		if err := conn.SendBatch(ctx, &batch).Close(); err != nil {
			return err
		}
		drafts, err = b.ledger.draftLocked(ctx, conn, found, now)
		return err
	})
	return found, drafts, err
}

func (b *batcher) finish(ctx context.Context, steps []*step, drafts []*draft) {
	for _, d := range drafts {
		b.writer.raised.add(d.events)
		d.markSaved()
	}
	for _, s := range steps {
		b.deliver(ctx, s)
	}
}

func draftOf(drafts []*draft, account models.ID) *draft {
	at, found := slices.BinarySearchFunc(drafts, account, func(d *draft, id models.ID) int { return d.Account.Compare(id) })
	if !found {
		return nil
	}
	return drafts[at]
}
