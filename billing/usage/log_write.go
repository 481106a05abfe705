package usage

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"farebox/models"
)

const uniqueViolation = "23505"

// logWriter stores rows together with their rollups.
type logWriter struct {
	service    *Service
	partitions map[models.Month]bool
}

// write is safe to repeat with the same rows after any failure.
func (w *logWriter) write(ctx context.Context, rows []models.Request) error {
	if len(rows) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	if err := w.ensurePartitions(ctx, rows); err != nil {
		return err
	}
	err := w.store(ctx, rows)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == uniqueViolation {
		// Either an earlier try committed after all, or one row is a repeat and the others are still due.
		if rows, err = w.unwritten(ctx, rows); err == nil && len(rows) > 0 {
			err = w.store(ctx, rows)
		}
	}
	if err != nil {
		clear(w.partitions)
	}
	return err
}

// unwritten returns the rows that the log lacks, once each.
func (w *logWriter) unwritten(ctx context.Context, rows []models.Request) ([]models.Request, error) {
	type rowKey struct{ account, request models.ID }
	var keys models.Columns
	for i := range rows {
		keys.Row().ID(rows[i].AccountID).ID(rows[i].RequestID)
	}
	stored, _ := w.service.db.Pool.Query(ctx, `SELECT account_id, request_id FROM request_log
		JOIN (SELECT unnest($1::uuid[]), unnest($2::uuid[])) AS n(account_id, request_id) USING (account_id, request_id)`, keys.Args()...)
	seen := make(map[rowKey]bool, len(rows))
	var key rowKey
	_, err := pgx.ForEachRow(stored, []any{&key.account, &key.request}, func() error {
		seen[key] = true
		return nil
	})
	var missing []models.Request
	for _, row := range rows {
		if key := (rowKey{row.AccountID, row.RequestID}); !seen[key] {
			seen[key] = true
			missing = append(missing, row)
		}
	}
	return missing, err
}

func (w *logWriter) store(ctx context.Context, rows []models.Request) error {
	return pgx.BeginFunc(ctx, w.service.db.Pool, func(tx pgx.Tx) error {
		// A node that stalls here must not keep other nodes from their rollups.
		if _, err := tx.Exec(ctx, "SET LOCAL idle_in_transaction_session_timeout = '5s'"); err != nil {
			return err
		}
		if err := copyRows(ctx, tx, rows); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, addRecentCalls, sumCalls(rows).Args()...)
		return err
	})
}

// ensurePartitions does not wait for the scheduler, which may be late after a long downtime.
func (w *logWriter) ensurePartitions(ctx context.Context, rows []models.Request) error {
	for i := range rows {
		if month := models.MonthOf(rows[i].RequestID.Time()); !w.partitions[month] {
			if err := w.service.addPartition(ctx, month); err != nil {
				return err
			}
			w.partitions[month] = true
		}
	}
	return nil
}

func copyRows(ctx context.Context, tx pgx.Tx, rows []models.Request) error {
	columns := []string{"account_id", "request_id", "key_id", "created_at", "credits", "latency_us", "status",
		"method", "path", "operation", "outcome", "detail", "ip", "user_agent"}
	values := make([]any, 0, len(columns))
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"request_log"}, columns, pgx.CopyFromSlice(len(rows), func(i int) ([]any, error) {
		r := &rows[i]
		return append(values, r.AccountID, r.RequestID, r.KeyID, r.CreatedAt, r.Credits, r.LatencyUS, r.Status,
			r.Method, r.Path, r.Operation, r.Outcome, r.Detail, r.IP, r.UserAgent), nil
	}))
	return err
}
