package ledger

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// counterID names something that an account counts by the day or the month.
type counterID struct {
	// holder is a key's id, or the account's own.
	holder models.ID
	name   string
}

// counter counts for the period that begins on since. It starts afresh when a later period
// comes, and never goes back to an earlier one.
type counter struct {
	since   day
	count   int64
	changed bool
}

// day is a day in UTC, counted from 1970.
type day int32

const secondsPerDay = 24 * 60 * 60

func dayOf(moment time.Time) day { return day(moment.Unix() / secondsPerDay) }

func (d day) start() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// A book has only the counters that its transaction asked for, so a call costs the same
// however many there are. They are guarded by its lock and its stamp, like the rest of it.

func (b *Book) counted(id counterID, since day) int64 {
	if c := b.counters[id]; c.since == since {
		return c.count
	}
	return 0
}

func (b *Book) count(id counterID, since day, n int64) {
	c := b.counters[id]
	if n == 0 || since < c.since || (since > c.since && n < 0) {
		return
	}
	if since > c.since {
		c.since, c.count = since, 0
	}
	if !c.changed {
		b.changedCounters = append(b.changedCounters, id)
	}
	b.setCounter(id, counter{since: since, count: max(0, c.count+n), changed: true})
}

func (b *Book) setCounter(id counterID, c counter) {
	if b.counters == nil {
		b.counters = make(map[counterID]counter)
	}
	b.counters[id] = c
}

func (b *Book) hasCounters(ids []counterID) bool {
	for _, id := range ids {
		if _, loaded := b.counters[id]; !loaded {
			return false
		}
	}
	return true
}

const (
	// A counter that has no row yet comes back as zero.
	selectCounters = `
SELECT account_id, holder_id, name, coalesce(since - date '1970-01-01', 0), coalesce(count, 0)
FROM (SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::text[])) AS n(account_id, holder_id, name)
LEFT JOIN counters USING (account_id, holder_id, name)`

	upsertCounters = `
INSERT INTO counters (account_id, holder_id, name, since, count)
SELECT account_id, holder_id, name, date '1970-01-01' + since, count
FROM (SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::text[]), unnest($4::integer[]),
		unnest($5::bigint[])) AS n(account_id, holder_id, name, since, count)
ON CONFLICT (account_id, holder_id, name) DO UPDATE SET since = excluded.since, count = excluded.count`
)

// wantedCounters lists counters to read.
type wantedCounters struct{ models.Columns }

func (w *wantedCounters) add(account models.ID, ids []counterID) {
	for _, id := range ids {
		w.Row().ID(account).ID(id.holder).Text(id.name)
	}
}

// load reads the counters into those of the books that are locked, and have not got them yet.
func (w *wantedCounters) load(ctx context.Context, db models.Querier, books map[models.ID]*Book) error {
	if w.Len() == 0 {
		return nil
	}
	rows, _ := db.Query(ctx, selectCounters, w.Args()...)
	return readCounters(rows, books)
}

func readCounters(rows pgx.Rows, books map[models.ID]*Book) error {
	var (
		account models.ID
		id      counterID
		c       counter
	)
	_, err := pgx.ForEachRow(rows, []any{&account, &id.holder, &id.name, &c.since, &c.count}, func() error {
		if book := books[account]; book != nil && !book.hasCounters([]counterID{id}) {
			book.setCounter(id, c)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("read counters: %w", err)
	}
	return nil
}
