package usage

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"farebox/models"
)

// closeRows bounds a round, and so how long a log writer with a late row can wait for it.
const closeRows = 2000

// One statement takes the rows and adds them, so no reader sees them twice or misses them.
// A late call or a refund makes its hour's row anew, which is then added in its turn.
// Hours are kept whole and split both ways; days and months also by key alone and by operation alone.
const closeRecentRows = `
WITH calls AS (
	DELETE FROM recent_calls WHERE ctid = ANY(ARRAY(SELECT ctid FROM recent_calls WHERE hour < @hour LIMIT @rows FOR UPDATE SKIP LOCKED))
	RETURNING account_id, hour, key_id, operation, status, outcome, calls, 0 AS credits, latency_us, slowest_us, first_call_at, last_call_at
), credits AS (
	DELETE FROM recent_credits WHERE ctid = ANY(ARRAY(SELECT ctid FROM recent_credits WHERE hour < @hour LIMIT @rows))
	RETURNING account_id, hour, key_id, operation, credits
), taken AS (
	SELECT * FROM calls UNION ALL SELECT account_id, hour, key_id, operation, 0::smallint, '', 0, credits, 0, 0, NULL, NULL FROM credits
), added AS (
	INSERT INTO usage_rollups AS r (account_id, grain, by_key, by_operation, starts_at, key_id, operation, status, outcome,
		calls, credits, latency_us, slowest_us, first_call_at, last_call_at)
	SELECT account_id, grain, by_key, by_operation, date_trunc(grain, hour, 'UTC'),
		CASE WHEN by_key THEN key_id ELSE '00000000-0000-0000-0000-000000000000' END, CASE WHEN by_operation THEN operation ELSE '' END,
		status, outcome, sum(calls), sum(credits), sum(latency_us), max(slowest_us), min(first_call_at), max(last_call_at)
	FROM taken, (VALUES ('hour'), ('day'), ('month')) g(grain), (VALUES (false), (true)) k(by_key), (VALUES (false), (true)) o(by_operation)
	WHERE grain <> 'hour' OR by_key = by_operation
	GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9
	ON CONFLICT (account_id, grain, by_key, by_operation, starts_at, key_id, operation, status, outcome) DO UPDATE SET
		calls = r.calls + excluded.calls, credits = r.credits + excluded.credits,
		latency_us = r.latency_us + excluded.latency_us, slowest_us = greatest(r.slowest_us, excluded.slowest_us),
		first_call_at = least(r.first_call_at, excluded.first_call_at), last_call_at = greatest(r.last_call_at, excluded.last_call_at)
), site AS (
	INSERT INTO site_rollups AS s (day, operation, calls, errors, credits, latency_us)
	SELECT date_trunc('day', hour, 'UTC'), operation, sum(calls), coalesce(sum(calls) FILTER (WHERE status >= 400), 0), sum(credits), sum(latency_us)
	FROM taken GROUP BY 1, 2
	ON CONFLICT (day, operation) DO UPDATE SET calls = s.calls + excluded.calls, errors = s.errors + excluded.errors,
		credits = s.credits + excluded.credits, latency_us = s.latency_us + excluded.latency_us
)
SELECT count(*) FROM taken`

// closeHours moves the hours that are over into usage_rollups. Doing this once an hour,
// and not with every write of the log, keeps the many sums off the request path.
func (s *Service) closeHours(ctx context.Context) error {
	for {
		var moved int
		err := s.db.Write(ctx, func(tx *models.Tx) error {
			if alone, err := tx.TryLock(models.LockRollups); !alone || err != nil {
				return err
			}
			return tx.Raw(closeRecentRows, sql.Named("hour", tx.Now.Truncate(time.Hour)), sql.Named("rows", closeRows)).Scan(&moved).Error
		})
		if err != nil {
			return fmt.Errorf("roll up the hours that are over: %w", err)
		}
		if moved < closeRows {
			return nil
		}
	}
}
