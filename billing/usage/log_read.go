package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/accounts"
	"farebox/models"
)

// maxScannedRows bounds the work of one page. It is reached only where a few matches lie far apart in very busy hours.
const maxScannedRows = 20_000

// Request is a row of the log, with its key's display form.
type Request struct {
	models.Request
	DisplayKey string
	// Refunded is what the ledger has since given back of Credits.
	Refunded int64
}

// LogPage is one page of a search of the log.
type LogPage struct {
	models.Page[Request]
	// StoppedAt is zero unless the search ran out of its budget before the page was full. Next goes on from there.
	StoppedAt time.Time
}

// Requests lists all of an account's calls.
func (s *Service) Requests(ctx context.Context, actor accounts.Actor, id models.ID, request models.PageRequest) (models.Page[Request], error) {
	found, err := s.Search(ctx, actor, id, AllTime(), Filter{}, request)
	return found.Page, err
}

// Request returns one call. That of another account is not found, nor one that is not yet or no longer in the log.
func (s *Service) Request(ctx context.Context, actor accounts.Actor, id, requestID models.ID) (Request, error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return Request{}, err
	}
	rows, _ := s.db.Pool.Query(ctx, `SELECT l.*, `+requestExtras+` FROM request_log l WHERE account_id = $1 AND request_id = $2`, id, requestID)
	found, err := pgx.CollectRows(rows, pgx.RowToStructByName[Request])
	if err != nil {
		return Request{}, err
	}
	if len(found) == 0 {
		return Request{}, models.Errorf(models.NotFound, "The log has no such request.")
	}
	return found[0].shownTo(actor), nil
}

const requestExtras = `coalesce((SELECT display FROM api_keys WHERE id = l.key_id), '') AS display_key,
	(SELECT coalesce(sum(credits) FILTER (WHERE kind = 'refund'), 0)::bigint FROM ledger_entries
		WHERE account_id = l.account_id AND request_id = l.request_id) AS refunded`

func (r Request) shownTo(actor accounts.Actor) Request {
	if !actor.IsStaff() {
		r.Detail = ""
	}
	return r
}

// Search lists the calls of a span that pass a filter, newest first.
func (s *Service) Search(ctx context.Context, actor accounts.Actor, id models.ID, span Span, filter Filter, request models.PageRequest) (page LogPage, err error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return page, err
	}
	cursor, hasCursor := models.ParseID(request.Cursor)
	if err := request.Check(hasCursor); err != nil {
		return page, err
	}
	search := logSearch{account: id, span: span, filter: filter, before: models.FirstID(span.To), wanted: request.Limit + 1}
	if hasCursor && cursor.Compare(search.before) < 0 {
		search.before = cursor
	}
	var rows []scannedRow
	err = s.snapshot(ctx, func(tx pgx.Tx) error {
		windows, err := search.locate(ctx, tx)
		if err == nil && len(windows) > 0 {
			rows, err = search.scan(ctx, tx, windows)
		}
		return err
	})
	for _, row := range rows {
		if len(page.Items) == request.Limit {
			page.Next = page.Items[request.Limit-1].RequestID.String()
			break
		}
		if row.Matches {
			page.Items = append(page.Items, row.shownTo(actor))
		}
		if row.Scanned == maxScannedRows {
			page.Next, page.StoppedAt = row.RequestID.String(), row.CreatedAt
		}
	}
	return page, err
}
