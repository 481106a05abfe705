package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/accounts"
	"farebox/models"
)

// periodsAtOnce bounds what one page of lines sums.
const periodsAtOnce = 12

// LinePlace is a line's place in a report. The zero LinePlace comes before the first.
type LinePlace struct {
	Start     time.Time
	KeyID     models.ID
	Operation string
}

// Line is one key's use of one operation in one period.
type Line struct {
	LinePlace
	Totals
}

// Lines reads a report in full detail, oldest first, a part at a time. A part may be empty; next is nil after the last.
func (s *Service) Lines(ctx context.Context, actor accounts.Actor, id models.ID, query Query, after LinePlace) (lines []Line, next *LinePlace, err error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return nil, nil, err
	}
	if err := query.check(); err != nil {
		return nil, nil, err
	}
	part := Span{From: later(query.From, after.Start)}
	part.To = earlier(query.To, query.Grain.after(query.Grain.floor(part.From), periodsAtOnce))
	rows, args := selection{
		account: id, pieces: cover(part, query.Grain), filter: Filter{Scope: query.Scope}, split: split{byKey: true, byOperation: true}, withCredits: true,
	}.relation()
	args["after_start"], args["after_key"], args["after_operation"], args["limit"] = after.Start, after.KeyID.UUID(), after.Operation, models.MaxPageSize
	err = s.snapshot(ctx, func(tx pgx.Tx) (err error) {
		lines, err = collect[Line](ctx, tx, `SELECT * FROM (SELECT `+query.Grain.column()+`, key_id, operation, `+totalsColumns+` FROM `+rows+` GROUP BY 1, 2, 3) lines
			WHERE (start, key_id, operation) > (@after_start, @after_key::uuid, @after_operation) ORDER BY 1, 2, 3 LIMIT @limit`, args)
		return err
	})
	switch {
	case len(lines) == models.MaxPageSize:
		next = &lines[len(lines)-1].LinePlace
	case part.To.Before(query.To):
		next = &LinePlace{Start: part.To}
	}
	return lines, next, err
}
