package usage

import (
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// selection is the rows that a sum is made of: the rollups, and whatever has yet to reach them.
type selection struct {
	account models.ID
	// pieces do not overlap, and nothing that passes the filter lies between them.
	pieces []piece
	filter Filter
	split  split
	// withCredits adds the ledger's part. Without it, the credits are not to be read.
	withCredits bool
}

// split says what a sum must tell apart.
type split struct{ byKey, byOperation bool }

// relation is the selection as an item for FROM, with its parameters.
func (s selection) relation() (string, pgx.NamedArgs) {
	var grains []string
	var starts, ends []time.Time
	whole := Span{From: AllTime().To, To: AllTime().From}
	for _, piece := range s.pieces {
		grains, starts, ends = append(grains, string(piece.grain)), append(starts, piece.From), append(ends, piece.To)
		whole = Span{From: earlier(whole.From, piece.From), To: later(whole.To, piece.To)}
	}
	args := pgx.NamedArgs{
		"account": s.account, "grains": grains, "starts": starts, "ends": ends, "from": whole.From, "to": whole.To,
		"by_key": s.split.byKey || !s.filter.KeyID.IsZero(), "by_operation": s.split.byOperation || s.filter.Operation != "",
	}
	condition := s.filter.condition(args)
	recent := `SELECT hour, key_id, operation, status, outcome, calls, 0 AS credits, latency_us, slowest_us, first_call_at, last_call_at
		FROM recent_calls WHERE account_id = @account`
	if s.withCredits {
		recent += `
		UNION ALL SELECT hour, key_id, operation, 0::smallint, '', 0, credits, 0, 0, NULL, NULL FROM recent_credits WHERE account_id = @account
		UNION ALL SELECT date_bin('1 hour', called_at, '2000-01-01T00:00:00Z'), key_id, operation, 0::smallint, '', 0, -sum(credits)::bigint, 0, 0, NULL, NULL
		FROM ledger_entries WHERE account_id = @account AND kind IN ('charge', 'refund')
			AND number > coalesce((SELECT last_entry FROM rollup_cursors WHERE account_id = @account), 0) GROUP BY 1, 2, 3`
	}
	// OFFSET 0 keeps the subquery a search of the index for each piece.
	return `(
		SELECT r.* FROM unnest(@grains::text[], @starts::timestamptz[], @ends::timestamptz[]) AS p(grain, starts_at, ends_at), LATERAL (
			SELECT starts_at, key_id, operation, status, outcome, calls, credits, latency_us, slowest_us, first_call_at, last_call_at
			FROM usage_rollups WHERE account_id = @account AND grain = p.grain AND starts_at >= p.starts_at AND starts_at < p.ends_at
				AND by_key = (@by_key OR (p.grain = 'hour' AND @by_operation))
				AND by_operation = (@by_operation OR (p.grain = 'hour' AND @by_key)) AND ` + condition + ` OFFSET 0) r
		UNION ALL
		SELECT * FROM (` + recent + `) recent WHERE hour >= @from AND hour < @to AND ` + condition + `
	) AS selected`, args
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
