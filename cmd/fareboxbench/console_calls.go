package main

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"farebox/billing/usage"
	"farebox/models"
)

func (c caller) anyCall(random *rand.Rand, at time.Time) models.Request {
	return c.call(random, at, random.IntN(busyOperations))
}

// addCalls has a quarter of the accounts call in the last 30 days, each at two random times. A tenth also call
// in one busy hour that is over, and as many make two calls in this hour, which are really charged.
func (b *business) addCalls(ctx context.Context) error {
	rows, _ := b.data.DB.Pool.Query(ctx, "SELECT DISTINCT ON (account_id) account_id, id FROM api_keys ORDER BY account_id LIMIT $1", b.accounts/4)
	callers, err := pgx.CollectRows(rows, pgx.RowToStructByPos[caller])
	if err != nil {
		return err
	}
	log := b.data.Usage.StartLog(b.logger)
	defer log.Close(ctx)
	random, hour := rand.New(rand.NewPCG(1, 2)), b.now.Truncate(time.Hour) //nolint:gosec // the same month at every run
	busy, busyHour := callers[:b.accounts/10], hour.Add(-48*time.Hour)
	for _, c := range callers {
		for range 2 {
			row := c.anyCall(random, hour.Add(-time.Duration(1+random.Int64N(int64(30*24*time.Hour)))))
			if random.IntN(20) == 0 {
				row = uncharged(random, row)
			}
			record(ctx, log, row)
		}
	}
	for _, c := range busy {
		// Its calls span the hour, so that no account can be ruled out by the time in a request's id.
		first := c.anyCall(random, busyHour)
		last := first
		last.CreatedAt = busyHour.Add(59 * time.Minute)
		last.RequestID = models.NewID(last.CreatedAt)
		b.oldRequest = last.RequestID
		record(ctx, log, first)
		record(ctx, log, last)
	}
	return b.charge(ctx, log, random, busy)
}

func record(ctx context.Context, log *usage.Log, row models.Request) {
	awaitRoom(ctx, log)
	log.Record(row)
}

func (b *business) charge(ctx context.Context, log *usage.Log, random *rand.Rand, callers []caller) error {
	version, err := b.data.Catalogs.Latest(ctx, b.data.DB.Pool)
	if err != nil {
		return err
	}
	committer := b.data.Ledger.StartCommitter(b.logger)
	defer committer.Close(ctx)
	var group errgroup.Group
	group.SetLimit(callsAtOnce)
	for i := range 2 * len(callers) {
		row := callers[i%len(callers)].anyCall(random, time.Now())
		b.newRequest = row.RequestID
		record(ctx, log, row)
		group.Go(func() error { return chargeCall(committer, version, row) })
	}
	return group.Wait()
}

// rollUp takes the credits of the hours that are over from the log, as those calls are in no ledger.
func (b *business) rollUp(ctx context.Context) error {
	_, err := b.data.DB.Pool.Exec(ctx, `INSERT INTO recent_credits (account_id, hour, key_id, operation, credits)
		SELECT account_id, date_trunc('hour', created_at, 'UTC'), key_id, operation, sum(credits) FROM request_log
		WHERE created_at < $1 AND credits > 0 GROUP BY 1, 2, 3, 4`, b.now.Truncate(time.Hour))
	if err != nil {
		return err
	}
	return b.data.Usage.RollUp(ctx)
}
