package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/accounts"
	"farebox/models"
)

// The longest spans of a report, which keep its chart readable.
const (
	maxDaysByHour = 31
	maxDaysByDay  = 1100
	maxYears      = 100
)

// Query asks for a report.
type Query struct {
	Span
	Grain Grain
	Scope
}

// NaturalGrain is the finest at which a span still makes a clear chart.
func NaturalGrain(span Span) Grain {
	switch length := span.To.Sub(span.From); {
	case length <= 3*oneDay:
		return Hour
	case length <= 186*oneDay:
		return Day
	default:
		return Month
	}
}

func (q Query) check() error {
	var checks models.Checks
	length := q.To.Sub(q.From)
	checks.Require(length > 0, "to", "The last day cannot be before the first.")
	checks.Require(!q.To.After(q.From.AddDate(maxYears, 0, 0)), "to", "A report can cover at most %d years.", maxYears)
	checks.Require(q.Grain == Hour || q.Grain == Day || q.Grain == Month, "by", "Choose hour, day or month.")
	checks.Require(q.Grain != Hour || length <= maxDaysByHour*oneDay, "by", "Hours are shown for up to %d days at a time. Choose days, or a shorter range.", maxDaysByHour)
	checks.Require(q.Grain != Day || length <= maxDaysByDay*oneDay, "by", "Days are shown for up to 3 years at a time. Choose months, or a shorter range.")
	return checks.Err()
}

// PeriodTotals is the use of one hour, day or month, or of as much of it as lies in the span.
type PeriodTotals struct {
	Start time.Time
	Totals
}

// OutcomeTotals is the calls that ended one way. It has no credits, since those come from the ledger.
type OutcomeTotals struct {
	Status  int16
	Outcome string
	Totals
}

// Report is one span's use, cut four ways. Each adds up to the Total.
type Report struct {
	Total Totals
	// Periods are all those of the span, in order, the idle ones too.
	Periods    []PeriodTotals
	Keys       []KeyTotals
	Operations []OperationTotals
	Outcomes   []OutcomeTotals
}

// Report sums up an account's use.
func (s *Service) Report(ctx context.Context, actor accounts.Actor, id models.ID, query Query) (report Report, err error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return report, err
	}
	if err := query.check(); err != nil {
		return report, err
	}
	byPeriod := grouping{columns: query.Grain.column(), groups: "1", order: "1", grain: query.Grain}
	byOutcome := grouping{columns: "status, outcome", groups: "1, 2", order: "calls DESC, 1, 2", grain: Month, callsOnly: true}
	var busy []PeriodTotals
	err = s.snapshot(ctx, func(tx pgx.Tx) (err error) {
		if busy, err = group[PeriodTotals](ctx, tx, id, query.Span, query.Scope, byPeriod); err != nil || len(busy) == 0 {
			return err
		}
		if report.Keys, err = group[KeyTotals](ctx, tx, id, query.Span, query.Scope, byKey); err != nil {
			return err
		}
		if report.Operations, err = group[OperationTotals](ctx, tx, id, query.Span, query.Scope, byOperation); err != nil {
			return err
		}
		report.Outcomes, err = group[OutcomeTotals](ctx, tx, id, query.Span, query.Scope, byOutcome)
		return err
	})
	for start := query.Grain.floor(query.From); start.Before(query.To); start = query.Grain.after(start, 1) {
		period := PeriodTotals{Start: start}
		if len(busy) > 0 && busy[0].Start.Equal(start) {
			period, busy = busy[0], busy[1:]
		}
		report.Periods = append(report.Periods, period)
		report.Total.add(period.Totals)
	}
	return report, err
}

// column is the start of a row's period, in SQL. The grain must have been checked.
func (g Grain) column() string { return "date_trunc('" + string(g) + "', starts_at, 'UTC') AS start" }

// add adds a later period.
func (t *Totals) add(period Totals) {
	t.Credits += period.Credits
	t.Calls += period.Calls
	t.Errors += period.Errors
	t.LatencyUS += period.LatencyUS
	t.SlowestUS = max(t.SlowestUS, period.SlowestUS)
	if period.LastCallAt != nil {
		t.LastCallAt = period.LastCallAt
	}
}
