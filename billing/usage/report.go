package usage

import (
	"context"
	"database/sql"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// Totals is the use of one day, key or operation.
type Totals struct {
	// Credits are net of refunds, which count at the time of their call.
	Credits int64
	Calls   int64
	Errors  int64
	// LastCallAt is nil if there was none.
	LastCallAt *time.Time
}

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

// OperationTotals is the use of one operation.
type OperationTotals struct {
	Operation string
	Totals
}

// Span is the hours from From up to, but not including, To.
type Span struct{ From, To time.Time }

// SpanOf is a whole month.
func SpanOf(month models.Month) Span { return Span{From: month.Start(), To: month.End()} }

// hourlyUse joins the rollups with the ledger entries that have yet to be rolled up.
const hourlyUse = `(
	SELECT hour, key_id, operation, 0 AS credits, calls, errors, last_call_at FROM call_rollups WHERE account_id = @account
	UNION ALL
	SELECT hour, key_id, operation, credits, 0, 0, NULL FROM credit_rollups WHERE account_id = @account
	UNION ALL
	SELECT date_bin('1 hour', called_at, '2000-01-01T00:00:00Z'), key_id, operation, -credits, 0, 0, NULL FROM ledger_entries
	WHERE account_id = @account AND kind IN ('charge', 'refund')
		AND number > coalesce((SELECT last_entry FROM rollup_cursors WHERE account_id = @account), 0)
) AS hourly`

const byDay = "date_trunc('day', hour, 'UTC') AS day"

// ByDay returns the days of the span that had any use, in order.
func (s *Service) ByDay(ctx context.Context, actor accounts.Actor, id models.ID, span Span) ([]DayTotals, error) {
	return report[DayTotals](ctx, s, actor, id, span, byDay, "1")
}

// ByKey returns the keys that had any use, the dearest first.
func (s *Service) ByKey(ctx context.Context, actor accounts.Actor, id models.ID, span Span) ([]KeyTotals, error) {
	return report[KeyTotals](ctx, s, actor, id, span, "key_id", "credits DESC, calls DESC, 1")
}

// ByOperation returns the operations that had any use, the dearest first.
func (s *Service) ByOperation(ctx context.Context, actor accounts.Actor, id models.ID, span Span) ([]OperationTotals, error) {
	return report[OperationTotals](ctx, s, actor, id, span, "operation", "credits DESC, calls DESC, 1")
}

func report[T any](ctx context.Context, s *Service, actor accounts.Actor, id models.ID, span Span, group, order string) ([]T, error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return nil, err
	}
	return sumUp[T](ctx, s, id, span, group, order)
}

func sumUp[T any](ctx context.Context, s *Service, id models.ID, span Span, group, order string) (rows []T, err error) {
	err = s.db.Read(ctx).Raw(`SELECT `+group+`, sum(credits)::bigint AS credits, sum(calls)::bigint AS calls,
			sum(errors)::bigint AS errors, max(last_call_at) AS last_call_at
		FROM `+hourlyUse+` WHERE hour >= @from AND hour < @to GROUP BY 1 ORDER BY `+order,
		sql.Named("account", id), sql.Named("from", span.From), sql.Named("to", span.To)).Scan(&rows).Error
	return rows, err
}
