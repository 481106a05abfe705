package usage

import (
	"context"

	"farebox/billing/catalog"
	"farebox/models"
)

// CallsOf is an account's use, as a built-in answer shows it to one of its keys. Days are in UTC:
// a week is today and the six days before it, and the operations are those of the last thirty.
func (s *Service) CallsOf(ctx context.Context, account models.ID) (*catalog.Usage, error) {
	now := s.db.Now()
	today, month := now.Truncate(oneDay), models.MonthOf(now)
	days, err := sumUp[DayTotals](ctx, s, account, Span{From: today.Add(-31 * oneDay), To: today.Add(oneDay)}, byDay)
	if err != nil {
		return nil, err
	}
	var use catalog.Usage
	for _, day := range days {
		if day.Day.Equal(today) {
			use.Today += day.Calls
		}
		if today.Sub(day.Day) < 7*oneDay {
			use.Week += day.Calls
		}
		if models.MonthOf(day.Day) == month {
			use.Month += day.Calls
		}
	}
	busiestFirst := byOperation
	busiestFirst.order = "calls DESC, 1"
	operations, err := sumUp[OperationTotals](ctx, s, account, Span{From: today.Add(-29 * oneDay), To: today.Add(oneDay)}, busiestFirst)
	for _, operation := range operations {
		if operation.Operation != "" { // calls that matched none
			use.Operations = append(use.Operations, catalog.OperationUsage{Name: operation.Operation, Calls: operation.Calls, Credits: operation.Credits})
		}
	}
	return &use, err
}
