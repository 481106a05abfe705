package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"farebox/billing/accounts"
	"farebox/cmd/internal/app"
	"farebox/models"
)

const (
	busyKeys       = 10
	busyOperations = 8
	rareOperation  = "rare"
	historyLength  = 365 * 24 * time.Hour
)

func historyCatalog() string {
	catalog := "name: Benchmark\nplans:\n  bench: {default: true, credits: 1000000000}\noperations:\n"
	for i := range busyOperations {
		catalog += fmt.Sprintf("  operation%d: {match: GET /v1/operation%d, cost: %d}\n", i, i, 1+i)
	}
	return catalog + "  " + rareOperation + ": {match: GET /v1/rare, cost: 1}\n"
}

// history is an account's year, and the places in it that the pages are asked about.
type history struct {
	account models.ID
	// keys are the busy ones. The rare key made one call as the year began, and one at each end of its busiest hour.
	keys         []models.ID
	rareKey      models.ID
	start, end   time.Time
	firstRequest models.ID
	invitation   string

	data *app.Data
	now  atomic.Int64
}

func (h *history) setClock(now time.Time) { h.now.Store(now.UnixNano()) }

// liveAYear writes the history through the real committer, log writer and rollups, on a clock that it moves.
func liveAYear(ctx context.Context, databaseURL string, charges int) (h *history, err error) {
	h = &history{end: time.Now().UTC().Truncate(time.Hour)}
	h.start = h.end.Add(-historyLength)
	h.setClock(h.start)
	logger := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	clock := func() time.Time { return time.Unix(0, h.now.Load()) }
	if h.data, err = app.Open(ctx, app.DataConfig{DatabaseURL: databaseURL, Clock: clock, Logger: logger}); err != nil {
		return nil, err
	}
	defer h.data.Close()
	if err := h.openAccount(ctx); err != nil {
		return nil, err
	}
	if err := h.makeCalls(ctx, logger, charges); err != nil {
		return nil, err
	}
	h.setClock(time.Now())
	if err := h.data.Usage.RollUp(ctx); err != nil {
		return nil, err
	}
	// Autovacuum would have done this many times in a real year.
	if _, err := h.data.DB.Pool.Exec(ctx, "VACUUM ANALYZE"); err != nil {
		return nil, err
	}
	h.invitation, err = h.data.Accounts.InviteAdmin(ctx, app.Operator(), benchEmail)
	return h, err
}

func (h *history) openAccount(ctx context.Context) error {
	account, err := h.data.Accounts.CreateAccount(ctx, app.Operator(), accounts.NewAccount{Name: "Busy", Kind: models.Organization})
	if err != nil {
		return err
	}
	h.account = account.ID
	for i := range busyKeys + 1 {
		key, err := h.data.Accounts.CreateKey(ctx, app.Operator(), h.account, accounts.NewKey{Name: fmt.Sprintf("Key %d", i)})
		if err != nil {
			return err
		}
		h.keys = append(h.keys, key.ID)
	}
	h.keys, h.rareKey = h.keys[:busyKeys], h.keys[busyKeys]
	_, _, err = h.data.Accounts.Adjust(ctx, app.Operator(), h.account, accounts.Adjustment{Credits: 500, Reason: "Welcome gift"})
	return err
}
