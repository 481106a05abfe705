package ledger

import (
	"context"
	"fmt"
	"time"

	"farebox/models"
)

// Commit is one try at committing a batch.
type Commit struct {
	Steps int
	Took  time.Duration
	// Conflict means that another transaction got in its way, and Failed that anything else did.
	Conflict, Failed bool
}

func (b *batcher) commitObserved(ctx context.Context, steps []*step, accounts []models.ID) error {
	if b.observe == nil {
		return b.commit(ctx, steps, accounts)
	}
	began := time.Now()
	err := b.commit(ctx, steps, accounts)
	commit := Commit{Steps: len(steps), Took: time.Since(began)}
	if err != nil {
		cause := classify(err)
		commit.Conflict = cause == lostRace || cause == lockedTooLong
		commit.Failed = !commit.Conflict
	}
	b.observe(commit)
	return err
}

// OpenHolds sums up every node's holds. Those that one batch placed for one key count as one.
type OpenHolds struct {
	Count, Credits int64
	// Expired ones are waiting for the sweep.
	Expired int64
}

// OpenHolds reads them.
func (l *Ledger) OpenHolds(ctx context.Context) (holds OpenHolds, err error) {
	err = l.db.Pool.QueryRow(ctx, `
		SELECT count(*), count(*) FILTER (WHERE expires_at < now()),
			coalesce(sum(overage + (SELECT coalesce(sum((part->>1)::bigint), 0) FROM json_array_elements(parts) part)), 0)::bigint
		FROM holds`).Scan(&holds.Count, &holds.Expired, &holds.Credits)
	if err != nil {
		return holds, fmt.Errorf("count the open holds: %w", err)
	}
	return holds, nil
}
