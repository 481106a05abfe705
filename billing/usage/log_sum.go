package usage

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"farebox/models"
)

const addRecentCalls = `
INSERT INTO recent_calls AS r (account_id, hour, key_id, operation, status, outcome, calls, latency_us, slowest_us, first_call_at, last_call_at)
SELECT unnest($1::uuid[]), unnest($2::timestamptz[]), unnest($3::uuid[]), unnest($4::text[]), unnest($5::smallint[]), unnest($6::text[]),
		unnest($7::bigint[]), unnest($8::bigint[]), unnest($9::bigint[]), unnest($10::timestamptz[]), unnest($11::timestamptz[])
ON CONFLICT (account_id, hour, key_id, operation, status, outcome) DO UPDATE SET calls = r.calls + excluded.calls,
	latency_us = r.latency_us + excluded.latency_us, slowest_us = greatest(r.slowest_us, excluded.slowest_us),
	first_call_at = least(r.first_call_at, excluded.first_call_at), last_call_at = greatest(r.last_call_at, excluded.last_call_at)`

// callKind is what the calls of one row of recent_calls have in common.
type callKind struct {
	account, key       models.ID
	hour               int64
	status             int16
	operation, outcome string
}

func (a callKind) compare(b callKind) int {
	if order := a.account.Compare(b.account); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.hour, b.hour), a.key.Compare(b.key), cmp.Compare(a.operation, b.operation),
		cmp.Compare(a.status, b.status), cmp.Compare(a.outcome, b.outcome))
}

// sumCalls sums the rows, in an order that keeps nodes from deadlocking.
// The times are those of the request ids, so that a search can turn them back into ids.
func sumCalls(rows []models.Request) *models.Columns {
	type totals struct{ calls, latency, slowest, firstMS, lastMS int64 }
	sums := make(map[callKind]totals)
	for i := range rows {
		r := &rows[i]
		at := r.RequestID.Time()
		kind := callKind{r.AccountID, r.KeyID, at.Truncate(time.Hour).Unix(), r.Status, r.Operation, r.Outcome}
		sum, seen := sums[kind]
		if !seen {
			sum.firstMS = at.UnixMilli()
		}
		sums[kind] = totals{
			calls: sum.calls + 1, latency: sum.latency + r.LatencyUS, slowest: max(sum.slowest, r.LatencyUS),
			firstMS: min(sum.firstMS, at.UnixMilli()), lastMS: max(sum.lastMS, at.UnixMilli()),
		}
	}
	var columns models.Columns
	for _, kind := range slices.SortedFunc(maps.Keys(sums), callKind.compare) {
		sum := sums[kind]
		columns.Row().ID(kind.account).Time(time.Unix(kind.hour, 0)).ID(kind.key).Text(kind.operation).Int(int64(kind.status)).Text(kind.outcome).
			Int(sum.calls).Int(sum.latency).Int(sum.slowest).Time(time.UnixMilli(sum.firstMS)).Time(time.UnixMilli(sum.lastMS))
	}
	return &columns
}
