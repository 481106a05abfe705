package main

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/usage"
	"farebox/cmd/internal/app"
	"farebox/models"
)

// callsAtOnce are charged together, at the time of the first.
const callsAtOnce = 500

// makeCalls spreads nine tenths of the charges evenly over the year, and puts the rest into one hour in its middle.
// Keys and operations are drawn at random, which is the worst case for the rollups.
func (h *history) makeCalls(ctx context.Context, logger *slog.Logger, charges int) error {
	version, err := h.data.Catalogs.Latest(ctx, h.data.DB.Pool)
	if err != nil {
		return err
	}
	committer, log := h.data.Ledger.StartCommitter(logger), h.data.Usage.StartLog(logger)
	defer committer.Close(ctx)
	defer log.Close(ctx)
	random, burst := rand.New(rand.NewPCG(1, 2)), charges/10 //nolint:gosec // the same year at every run
	burstFrom := (charges - burst) / 2
	for first := 0; first < charges; first += callsAtOnce {
		var group errgroup.Group
		var charged models.ID
		for i := first; i < min(charges, first+callsAtOnce); i++ {
			at := h.timeOf(i, charges, burstFrom, burst)
			row := h.row(random, at, i == 0 || i == burstFrom || i == burstFrom+burst-1)
			if charged = row.RequestID; i == first {
				h.setClock(at)
			}
			if i == 0 {
				h.firstRequest = row.RequestID
			}
			log.Record(row)
			group.Go(func() error { return chargeCall(committer, version, row) })
			if random.IntN(20) == 0 {
				log.Record(uncharged(random, h.row(random, at, false)))
			}
		}
		if err := group.Wait(); err != nil {
			return err
		}
		if err := h.keepUp(ctx, log, first, charged); err != nil {
			return err
		}
	}
	return nil
}

func (h *history) timeOf(call, charges, burstFrom, burst int) time.Time {
	step := (historyLength - time.Hour) / time.Duration(charges-burst)
	burstStart := h.start.Add(step * time.Duration(burstFrom)).Truncate(time.Hour).Add(time.Hour)
	switch {
	case call < burstFrom:
		return h.start.Add(step * time.Duration(call))
	case call < burstFrom+burst:
		return burstStart.Add(time.Hour / time.Duration(burst) * time.Duration(call-burstFrom))
	default:
		return later(burstStart.Add(time.Hour), h.start.Add(time.Hour+step*time.Duration(call-burst)))
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (h *history) row(random *rand.Rand, at time.Time, isRare bool) models.Request {
	operation := random.IntN(busyOperations)
	row := caller{h.account, h.keys[random.IntN(busyKeys)]}.call(random, at, operation)
	if isRare {
		row.KeyID, row.Operation, row.Path, row.Credits = h.rareKey, rareOperation, "/v1/"+rareOperation, 1
	}
	return row
}

type caller struct{ Account, Key models.ID }

func (c caller) call(random *rand.Rand, at time.Time, operation int) models.Request {
	return models.Request{
		AccountID: c.Account, KeyID: c.Key, RequestID: models.NewID(at), CreatedAt: at,
		Method: http.MethodGet, Path: fmt.Sprint("/v1/operation", operation),
		Operation: fmt.Sprint("operation", operation), Credits: int64(1 + operation),
		Status: http.StatusOK, Outcome: models.OutcomeCharged, LatencyUS: 2000 + random.Int64N(200_000),
		IP: fmt.Sprint("203.0.113.", random.IntN(256)), UserAgent: "python-requests/2.32.3 (a benchmark of the dashboard)",
	}
}

func chargeCall(committer *ledger.Committer, version *versions.Version, row models.Request) error {
	call := ledger.Call{Account: row.AccountID, RequestID: row.RequestID, KeyID: row.KeyID, Operation: row.Operation, Catalog: version}
	ticket, _, err := committer.Hold(call, row.Credits, time.Minute)
	if err == nil {
		_, err = committer.Settle(ticket, row.Credits)
	}
	return err
}

func awaitRoom(ctx context.Context, log *usage.Log) {
	for log.IsFull() && ctx.Err() == nil {
		time.Sleep(10 * time.Millisecond)
	}
}

func uncharged(random *rand.Rand, row models.Request) models.Request {
	row.Credits = 0
	switch draw := random.IntN(1000); {
	case draw == 0:
		row.Status, row.Outcome = http.StatusGatewayTimeout, catalog.CodeUpstreamTimeout
	case draw < 400:
		row.Status, row.Outcome = http.StatusTooManyRequests, catalog.CodeRateLimited
	case draw < 700:
		row.Status, row.Outcome = http.StatusNotFound, models.OutcomeFree
	default:
		row.Outcome = models.OutcomeCached
	}
	return row
}

// keepUp does between batches what the scheduler and an admin would.
func (h *history) keepUp(ctx context.Context, log *usage.Log, done int, lastCharged models.ID) error {
	awaitRoom(ctx, log)
	if done%10_000 != 0 {
		return ctx.Err()
	}
	if done%100_000 == 0 {
		fmt.Fprintf(os.Stderr, "history: %d calls\n", done)
	}
	if _, err := h.data.Accounts.Refund(ctx, app.Operator(), h.account, lastCharged.String(), "The job failed"); err != nil {
		return err
	}
	return h.data.Usage.RollUp(ctx)
}
