package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/accounts"
	"farebox/models"
)

// Totals is the use of one period, key or operation.
type Totals struct {
	// Credits are net of refunds, which count at the time of their call.
	Credits int64
	Calls   int64
	// Errors are the calls with a status of 400 or above.
	Errors int64
	// LatencyUS is the sum over all the calls.
	LatencyUS, SlowestUS int64
	// LastCallAt is nil if there was none.
	LastCallAt *time.Time
}

// AverageUS is the mean latency, or 0 with no calls.
func (t Totals) AverageUS() int64 { return t.LatencyUS / max(1, t.Calls) }

const totalsColumns = `sum(credits)::bigint AS credits, sum(calls)::bigint AS calls,
	coalesce(sum(calls) FILTER (WHERE status >= 400), 0)::bigint AS errors,
	sum(latency_us)::bigint AS latency_us, max(slowest_us) AS slowest_us, max(last_call_at) AS last_call_at`

// DayTotals is the use of one day in UTC.
type DayTotals struct {
	Day time.Time
	Totals
}

// KeyTotals is the use of one key.
type KeyTotals struct {
	KeyID models.ID
	Totals
}

// OperationTotals is the use of one operation. Its name is empty for the calls that matched none.
type OperationTotals struct {
	Operation string
	Totals
}

// grouping is one way to sum up, and the coarsest rollups that allow it.
type grouping struct {
	columns, groups, order string
	grain                  Grain
	split                  split
	callsOnly              bool
}

const dearestFirst = "credits DESC, calls DESC, 1"

var (
	byDay       = grouping{columns: "date_trunc('day', starts_at, 'UTC') AS day", groups: "1", order: "1", grain: Day}
	byKey       = grouping{columns: "key_id", groups: "1", order: dearestFirst, grain: Month, split: split{byKey: true}}
	byOperation = grouping{columns: "operation", groups: "1", order: dearestFirst, grain: Month, split: split{byOperation: true}}
)

// ByDay returns the days of the span that had any use, in order.
func (s *Service) ByDay(ctx context.Context, actor accounts.Actor, id models.ID, span Span) ([]DayTotals, error) {
	return sumUpFor[DayTotals](ctx, s, actor, id, span, byDay)
}

// ByKey returns the keys that had any use, the dearest first.
func (s *Service) ByKey(ctx context.Context, actor accounts.Actor, id models.ID, span Span) ([]KeyTotals, error) {
	return sumUpFor[KeyTotals](ctx, s, actor, id, span, byKey)
}

// ByOperation returns the operations that had any use, the dearest first.
func (s *Service) ByOperation(ctx context.Context, actor accounts.Actor, id models.ID, span Span) ([]OperationTotals, error) {
	return sumUpFor[OperationTotals](ctx, s, actor, id, span, byOperation)
}

func sumUpFor[T any](ctx context.Context, s *Service, actor accounts.Actor, id models.ID, span Span, by grouping) ([]T, error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return nil, err
	}
	return sumUp[T](ctx, s, id, span, by)
}

func sumUp[T any](ctx context.Context, s *Service, id models.ID, span Span, by grouping) (rows []T, err error) {
	err = s.snapshot(ctx, func(tx pgx.Tx) (err error) {
		rows, err = group[T](ctx, tx, id, span, Scope{}, by)
		return err
	})
	return rows, err
}

func group[T any](ctx context.Context, tx pgx.Tx, id models.ID, span Span, scope Scope, by grouping) ([]T, error) {
	rows, args := selection{
		account: id, pieces: cover(span, by.grain), filter: Filter{Scope: scope}, split: by.split, withCredits: !by.callsOnly,
	}.relation()
	if by.callsOnly {
		rows += " WHERE calls > 0"
	}
	return collect[T](ctx, tx, "SELECT "+by.columns+", "+totalsColumns+" FROM "+rows+" GROUP BY "+by.groups+" ORDER BY "+by.order, args)
}
