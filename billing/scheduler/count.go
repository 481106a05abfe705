package scheduler

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// JobCount is how many jobs of a kind are in one of River's states.
type JobCount struct {
	Kind, State string
	Count       int64
}

// CountJobs counts every node's jobs.
func CountJobs(ctx context.Context, db *models.DB) ([]JobCount, error) {
	rows, _ := db.Pool.Query(ctx, "SELECT kind, state::text, count(*) FROM river_job GROUP BY kind, state") // CollectRows has its error
	counts, err := pgx.CollectRows(rows, pgx.RowToStructByPos[JobCount])
	if err != nil {
		return nil, fmt.Errorf("count the jobs: %w", err)
	}
	return counts, nil
}
