package ledger

import (
	"encoding/json"
	"slices"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// Each statement takes one array for each column, so its cost is shared by the whole batch.
// The arrays are unnested in a select list, since unnest in FROM copies each into a store of its own first.
const (
	// The update comes first, and so locks the books in id order. It aborts the transaction
	// unless every book still has the stamp that the draft started from and, if the books
	// were not read under the lock, none has a front hold that has expired.
	updateTotals = `
WITH updated AS (
	UPDATE books b SET stamp = n.stamp, last_entry = n.last_entry, used = n.used, overage_used = n.overage_used,
		overage_held = n.overage_held, front_grant = n.front_grant, front_remaining = n.front_remaining,
		front_held = n.front_held, front_taken = n.front_taken, outstanding = n.outstanding,
		front_hold = CASE WHEN n.hold_change IS NULL THEN b.front_hold ELSE n.front_hold END,
		hold_expires_at = CASE WHEN n.hold_change > 0 THEN clock_timestamp() + n.hold_change * interval '1 millisecond' ELSE b.hold_expires_at END
	FROM (SELECT unnest($1::uuid[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]),
		unnest($5::bigint[]), unnest($6::bigint[]), unnest($7::bigint[]), unnest($8::bigint[]),
		unnest($9::bigint[]), unnest($10::bigint[]), unnest($11::bigint[]), unnest($12::bigint[]),
		unnest($13::bigint[]), unnest($14::json[]))
		AS n(account_id, old_stamp, stamp, last_entry, used, overage_used, overage_held,
			front_grant, front_remaining, front_held, front_taken, outstanding, hold_change, front_hold)
	WHERE b.account_id = n.account_id AND b.stamp = n.old_stamp
		AND ($15 OR b.front_hold IS NULL OR b.hold_expires_at > clock_timestamp())
	RETURNING 1)
SELECT abort_batch() FROM updated HAVING count(*) <> cardinality($1)`

	checkStamps = `
SELECT abort_batch() FROM (SELECT unnest($1::uuid[]), unnest($2::bigint[])) AS n(account_id, stamp)
JOIN books b USING (account_id, stamp) HAVING count(*) <> cardinality($1)`

	updateStandings = `
UPDATE books b SET period = n.period, plan = n.plan, blocks = n.blocks, overage_enabled = n.overage_enabled,
	overage_cap = nullif(n.overage_cap, -1), prior_overage_room = n.prior_overage_room, debt = n.debt,
	last_grant = n.last_grant, month_terms = n.month_terms, own_allowance = n.own_allowance,
	is_bought = n.is_bought, next_plan = n.next_plan, next_blocks = n.next_blocks, overage_barred = n.overage_barred,
	low_balance = n.low_balance
FROM (SELECT unnest($1::uuid[]), unnest($2::date[]), unnest($3::text[]), unnest($4::bigint[]),
		unnest($5::boolean[]), unnest($6::bigint[]), unnest($7::bigint[]), unnest($8::bigint[]),
		unnest($9::bigint[]), unnest($10::json[]), unnest($11::bigint[]), unnest($12::boolean[]),
		unnest($13::text[]), unnest($14::bigint[]), unnest($15::boolean[]), unnest($16::bigint[]))
	AS n(account_id, period, plan, blocks, overage_enabled, overage_cap, prior_overage_room, debt, last_grant,
		month_terms, own_allowance, is_bought, next_plan, next_blocks, overage_barred, low_balance)
WHERE b.account_id = n.account_id`

	upsertGrants = `
INSERT INTO grants (account_id, id, kind, ends_at, size, remaining, held, taken, ended, live)
SELECT unnest($1::uuid[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::timestamptz[]),
		unnest($5::bigint[]), unnest($6::bigint[]), unnest($7::bigint[]), unnest($8::bigint[]),
		unnest($9::boolean[]), unnest($10::boolean[])
ON CONFLICT (account_id, id) DO UPDATE SET size = excluded.size, remaining = excluded.remaining,
	held = excluded.held, taken = excluded.taken, ended = excluded.ended, live = excluded.live`

	insertEntries = `
INSERT INTO ledger_entries (account_id, number, kind, credits, balance_after, moves, overage, overage_price, shortfall,
	request_id, key_id, operation, catalog_version, called_at, actor, reason, payment_id, created_at)
SELECT unnest($1::uuid[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::bigint[]),
		unnest($5::bigint[]), unnest($6::json[]), unnest($7::bigint[]), unnest($8::numeric[]),
		unnest($9::bigint[]), unnest($10::uuid[]), unnest($11::uuid[]), unnest($12::text[]),
		unnest($13::integer[]), unnest($14::timestamptz[]), unnest($15::text[]), unnest($16::text[]),
		unnest($17::text[]), unnest($18::timestamptz[])`
)

// writer turns drafts into statements. One can be used again and again.
type writer struct {
	totals, unchanged, standings, grants, newHolds, changedHolds, endedHolds, entries, counters models.Columns
	// raised may be nil.
	raised raised
}

// queue adds the statements that store the drafts, which are in account order, and reports
// whether any of them writes. If the books were not locked, unchanged ones are checked too.
func (w *writer) queue(batch *pgx.Batch, drafts []*draft, booksLocked bool) (writes bool) {
	var events []models.Event
	for _, d := range drafts {
		d.noteEntries()
		events = append(events, d.events...)
		if d.restamp() {
			w.addBook(d)
			w.addFurtherHolds(d)
			w.addEntries(d.Entries)
			w.addCounters(d)
		} else if !booksLocked {
			w.unchanged.Row().ID(d.Account).Int(d.stamp)
		}
	}
	events = slices.DeleteFunc(events, w.raised.has)
	writes = w.totals.Len()+len(events) > 0
	flush := func(statement string, rows *models.Columns, more ...any) {
		if rows.Len() > 0 {
			batch.Queue(statement, rows.Args(more...)...)
			rows.Reset()
		}
	}
	flush(updateTotals, &w.totals, booksLocked)
	flush(checkStamps, &w.unchanged)
	flush(updateStandings, &w.standings)
	flush(upsertGrants, &w.grants)
	flush(insertHolds, &w.newHolds)
	flush(updateHolds, &w.changedHolds, booksLocked)
	flush(deleteHolds, &w.endedHolds, booksLocked)
	flush(insertEntries, &w.entries)
	flush(upsertCounters, &w.counters)
	if len(events) > 0 {
		models.QueueEvents(batch, events)
	}
	for _, d := range drafts {
		for _, claim := range d.claims {
			batch.Queue(claim.sql, claim.args...)
		}
	}
	return writes
}

func (w *writer) addBook(d *draft) {
	front := d.front()
	row := w.totals.Row().ID(d.Account).Int(d.saved.stamp).Int(d.stamp).Int(d.LastEntry).Int(d.Used).Int(d.OverageUsed).
		Int(d.OverageHeld).Int(front.id).Int(front.remaining).Int(front.held).Int(front.taken).Int(d.outstanding())
	addFrontHold(row, d.seatFrontHold())
	if d.standingChanged() {
		terms, _ := json.Marshal(d.MonthTerms) // plain strings and integers
		w.standings.Row().ID(d.Account).Month(d.Period).Text(d.Plan).Int(d.Blocks).Bool(d.OverageEnabled).
			Int(d.OverageCap).Int(d.PriorOverageRoom).Int(d.Debt).Int(d.LastGrant).Text(string(terms))
		if d.OwnAllowance.Valid {
			w.standings.Int(d.OwnAllowance.V)
		} else {
			w.standings.Null()
		}
		w.standings.Bool(d.IsBought).Text(d.NextPlan).Int(d.NextBlocks).Bool(d.OverageBarred).Int(d.LowBalance)
	}
	w.addGrants(d.Book, front.id)
}

func (w *writer) addGrants(book *Book, frontID int64) {
	for _, g := range book.Grants {
		if g.needsRow(frontID) {
			w.grants.Row().ID(book.Account).Int(g.ID).Text(string(g.Kind)).Time(g.EndsAt).Int(g.Size).
				Int(g.Remaining).Int(g.Held).Int(g.Taken).Bool(g.Ended).Bool(g.isLive())
		}
	}
}

func (w *writer) addEntries(entries []models.Entry) {
	for i := range entries {
		e := &entries[i]
		row := w.entries.Row().ID(e.AccountID).Int(e.Number).Text(string(e.Kind)).Int(e.Credits).Int(e.BalanceAfter).
			Text(e.Moves.JSON()).Int(e.Overage)
		if e.OveragePrice.Valid {
			row.Text(e.OveragePrice.Decimal.String())
		} else {
			row.Null()
		}
		row.Int(e.Shortfall).ID(e.RequestID).ID(e.KeyID).Text(e.Operation).Int(int64(e.CatalogVersion)).
			Time(e.CalledAt).Text(e.Actor).Text(e.Reason).Text(e.PaymentID).Time(e.CreatedAt)
	}
}

func (w *writer) addCounters(d *draft) {
	for _, id := range d.changedCounters {
		c := d.counters[id]
		w.counters.Row().ID(d.Account).ID(id.holder).Text(id.name).Int(int64(c.since)).Int(c.count)
	}
}
