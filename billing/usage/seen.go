package usage

import (
	"cmp"
	"context"
	"slices"

	"farebox/billing/accounts"
	"farebox/models"
)

// Seen is what an account's calls have ever had, in order: the values that are worth filtering by.
type Seen struct {
	Operations, Outcomes []string
	Statuses             []int16
}

// Seen includes operations that the catalog has since dropped, and NoOperation.
func (s *Service) Seen(ctx context.Context, actor accounts.Actor, id models.ID) (seen Seen, err error) {
	type kindTotals struct {
		Operation string
		OutcomeTotals
	}
	kinds, err := sumUpFor[kindTotals](ctx, s, actor, id, AllTime(), grouping{
		columns: "operation, status, outcome", groups: "1, 2, 3", order: "1", grain: Month, split: split{byOperation: true}, callsOnly: true,
	})
	for _, kind := range kinds {
		seen.Operations = append(seen.Operations, cmp.Or(kind.Operation, NoOperation))
		seen.Outcomes, seen.Statuses = append(seen.Outcomes, kind.Outcome), append(seen.Statuses, kind.Status)
	}
	return Seen{Operations: distinct(seen.Operations), Outcomes: distinct(seen.Outcomes), Statuses: distinct(seen.Statuses)}, err
}

func distinct[T cmp.Ordered](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}
