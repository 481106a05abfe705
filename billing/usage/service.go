// Package usage keeps the request log and its rollups, and reports from them.
// Calls and latency come from the log; credits come from the ledger, so they agree with the balance.
package usage

import (
	"context"

	"github.com/jackc/pgx/v5"

	"farebox/billing/accounts"
	"farebox/models"
)

// Service reads and maintains the log and the rollups.
type Service struct {
	db       *models.DB
	accounts *accounts.Service
}

// NewService returns a Service.
func NewService(db *models.DB, accounts *accounts.Service) *Service {
	return &Service{db: db, accounts: accounts}
}

// Rollups and the log are always read by an index, in its order. Left to itself, the planner judges by
// statistics that one large account makes wrong for it or for all the others.
const pinPlans = `SELECT set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true),
	set_config('jit', 'off', true), set_config('max_parallel_workers_per_gather', '0', true),
	set_config('idle_in_transaction_session_timeout', '10s', true)`

// snapshot runs queries that see one moment, so that their sums agree while calls arrive.
func (s *Service) snapshot(ctx context.Context, read func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, s.db.Pool, pgx.TxOptions{BeginQuery: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; " + pinPlans}, read)
}

func collect[T any](ctx context.Context, tx pgx.Tx, query string, args pgx.NamedArgs) ([]T, error) {
	rows, _ := tx.Query(ctx, query, args)
	return pgx.CollectRows(rows, pgx.RowToStructByName[T])
}
