package accounts

import (
	"context"
	"database/sql"
	"time"

	"farebox/models"
)

// EntryFilter picks entries of a ledger. Each part is zero for no restriction.
type EntryFilter struct {
	Kind models.EntryKind
	// RequestID picks a call's charge and refund, whatever the other parts say.
	RequestID models.ID
	// From and To are when the entries were made: from the one, and before the other.
	From, To time.Time
}

// SearchEntries lists the entries of an account's ledger that pass a filter, newest first.
func (s *Service) SearchEntries(ctx context.Context, actor Actor, id models.ID, filter EntryFilter, request models.PageRequest) (page models.Page[models.Entry], err error) {
	// Reading the account also enters a month's turn that nothing else has yet.
	if _, err := s.Account(ctx, actor, id); err != nil {
		return page, err
	}
	query := s.db.Read(ctx).Where("account_id = ?", id)
	if !filter.RequestID.IsZero() {
		query, filter = query.Where("request_id = ?", filter.RequestID), EntryFilter{}
	}
	if filter.Kind != "" {
		query = query.Where("kind = ?", filter.Kind)
		if filter.Kind != models.EntryCharge {
			query = query.Where("kind <> 'charge'") // spelled as in the partial index, so that a prepared plan can use it
		}
	}
	for _, bound := range []struct {
		at        time.Time
		condition string
	}{{filter.From, "number > ?"}, {filter.To, "number <= ?"}} {
		if bound.at.IsZero() {
			continue
		}
		number, err := s.lastEntryBefore(ctx, id, bound.at)
		if err != nil {
			return page, err
		}
		query = query.Where(bound.condition, number)
	}
	return models.PageByNumber(query, "number", request, func(e models.Entry) int64 { return e.Number })
}

// lastEntryBefore is a binary search of the gapless numbers, which spares the ledger an index on time.
// Where nodes' clocks disagree about a midnight, it still cuts the ledger at one place, so no entry falls in two ranges or in none.
func (s *Service) lastEntryBefore(ctx context.Context, id models.ID, at time.Time) (number int64, err error) {
	err = s.db.Read(ctx).Raw(`WITH RECURSIVE search(found, step) AS (
			SELECT 0::bigint, 1::bigint << 40
			UNION ALL
			SELECT CASE WHEN (SELECT created_at FROM ledger_entries WHERE account_id = @account AND number = found + step) < @at
				THEN found + step ELSE found END, step / 2 FROM search WHERE step > 0
		) SELECT max(found) FROM search`, sql.Named("account", id), sql.Named("at", at)).Scan(&number).Error
	return number, err
}
