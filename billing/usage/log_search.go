package usage

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// logSearch finds a page of matching calls. An index for each filter would slow every call,
// so it asks the rollups when the matches were made, and reads the log only there.
type logSearch struct {
	account models.ID
	span    Span
	filter  Filter
	// before is where the page starts, going back.
	before models.ID
	wanted int
}

// window is the time from the first to the last match of one period. Its ends are whole milliseconds, as ids have them.
type window struct {
	First, Last time.Time
	Calls       int64
	OnlyErrors  bool
}

// locate narrows the span to months, then days, then hours: the newest that hold enough matches.
func (s logSearch) locate(ctx context.Context, tx pgx.Tx) ([]window, error) {
	windows := []window{{First: s.span.From, Last: s.before.Time()}}
	if s.filter == (Filter{}) {
		return windows, nil
	}
	for _, grain := range []Grain{Month, Day, Hour} {
		pieces := make([]piece, len(windows))
		for i, w := range windows {
			first, last := later(w.First, s.span.From), earlier(w.Last, s.before.Time())
			pieces[i] = piece{Span{From: grain.floor(first), To: grain.after(grain.floor(last), 1)}, grain}
		}
		rows, args := selection{account: s.account, pieces: pieces, filter: s.filter}.relation()
		found, err := collect[window](ctx, tx, `SELECT min(first_call_at) AS first, max(last_call_at) AS last, sum(calls)::bigint AS calls,
				min(status) >= 400 AS only_errors
			FROM `+rows+` WHERE calls > 0 GROUP BY date_trunc('`+string(grain)+`', starts_at, 'UTC') ORDER BY 1 DESC`, args)
		if windows = s.enough(found); err != nil || len(windows) == 0 {
			return nil, err
		}
	}
	return windows, nil
}

// enough keeps the newest windows that are sure to fill the page. One that reaches past
// the page's start is kept but not counted, since earlier pages may have shown its calls.
func (s logSearch) enough(found []window) (windows []window) {
	var calls int64
	for _, w := range found {
		if w.First.After(s.before.Time()) || w.Last.Before(s.span.From) {
			continue
		}
		windows = append(windows, w)
		if w.Last.Before(s.before.Time()) {
			if calls += w.Calls; calls >= int64(s.wanted) {
				break
			}
		}
	}
	return windows
}

// scannedRow is a match, or else the last row of the budget.
type scannedRow struct {
	Request
	Scanned int64
	Matches bool
}

// scan reads the windows in turn, and stops as soon as it has enough rows or has spent its budget.
func (s logSearch) scan(ctx context.Context, tx pgx.Tx, windows []window) ([]scannedRow, error) {
	firsts, ends := make([]models.ID, len(windows)), make([]models.ID, len(windows))
	for i, w := range windows {
		firsts[i], ends[i] = models.FirstID(later(w.First, s.span.From)), models.FirstID(w.Last.Add(time.Millisecond))
		if s.before.Compare(ends[i]) < 0 {
			ends[i] = s.before
		}
	}
	errorsIndex := ""
	if !slices.ContainsFunc(windows, func(w window) bool { return !w.OnlyErrors }) {
		errorsIndex = "AND status >= 400"
	}
	args := pgx.NamedArgs{
		"account": s.account, "firsts": models.IDArray(firsts), "ends": models.IDArray(ends), "budget": maxScannedRows, "wanted": s.wanted,
	}
	// A lateral subquery with a LIMIT can only run as a nested loop, which keeps the windows' order and reads no further than it must.
	return collect[scannedRow](ctx, tx, `SELECT l.*, `+requestExtras+` FROM (
		SELECT * FROM (
			SELECT r.*, row_number() OVER () AS scanned, (`+s.filter.condition(args)+`) AS matches
			FROM unnest(@firsts::uuid[], @ends::uuid[]) AS w(first_id, end_id), LATERAL (
				SELECT * FROM request_log WHERE account_id = @account AND request_id >= w.first_id AND request_id < w.end_id `+errorsIndex+`
				ORDER BY request_id DESC LIMIT @budget::bigint) r
			LIMIT @budget) candidates
		WHERE matches OR scanned = @budget LIMIT @wanted) l ORDER BY request_id DESC`, args)
}
