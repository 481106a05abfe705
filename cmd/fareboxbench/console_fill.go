package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/accounts/sheet"
	"farebox/cmd/internal/app"
	"farebox/models"
)

func businessCatalog() string {
	return strings.Replace(historyCatalog(), "operations:", "  pro: {price: \"49.00\", credits: 10000}\noperations:", 1)
}

// business is an installation with many accounts, and the places in it that the pages are asked about.
type business struct {
	// The first account, which has a user, payments and calls, and is the last in every list.
	account, user, key, payment models.ID
	keyDisplay, intent          string
	// oldRequest is from the busiest hour that is over, and newRequest from this hour.
	oldRequest, newRequest models.ID
	// These cursors lead to the last page of their lists.
	lateAccount, lateUser, lateEvent models.ID
	invitation, sizes, version       string

	accounts int
	now      time.Time
	data     *app.Data
	logger   *slog.Logger
}

func fillBusiness(ctx context.Context, databaseURL string, size int) (b *business, err error) {
	b = &business{accounts: size, now: time.Now().UTC()}
	b.logger = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	if b.data, err = app.Open(ctx, app.DataConfig{DatabaseURL: databaseURL, Clock: time.Now, Logger: b.logger}); err != nil {
		return nil, err
	}
	defer b.data.Close()
	for _, step := range []struct {
		name string
		run  func(context.Context) error
	}{
		{"users", b.addUsers}, {"accounts and keys", b.importAccounts}, {"payments, codes and trail", b.addRecords},
		{"calls", b.addCalls}, {"rollups", b.rollUp}, {"vacuum and audit", b.settle}, {"landmarks", b.findLandmarks},
	} {
		if err := step.run(ctx); err != nil {
			return nil, fmt.Errorf("%s: %w", step.name, err)
		}
		fmt.Fprintf(os.Stderr, "filled after %.0f s: %s\n", time.Since(b.now).Seconds(), step.name)
	}
	b.invitation, err = b.data.Accounts.InviteAdmin(ctx, app.Operator(), benchEmail)
	return b, err
}

func customerEmail(number int) string { return fmt.Sprintf("developer@customer%d.example.com", number) }

func customerKey(number, nth int) string {
	return fmt.Sprintf("old_%x", sha256.Sum256(fmt.Append(nil, number, nth)))
}

// importAccounts gives half of the accounts a second key, half a balance, and a tenth a paid plan.
func (b *business) importAccounts(ctx context.Context) error {
	trades := []string{"Analytics", "Logistics", "Software Ltd", "Bücher GmbH", "Research Group", "Robotics", "Média"}
	var file strings.Builder
	file.WriteString("name,email,plan,credits,key\n")
	for number := range b.accounts {
		plan := "bench"
		if number%10 == 0 {
			plan = "pro"
		}
		for nth := range 1 + number%2 {
			fmt.Fprintf(&file, "Customer %d %s,%s,%s,%d,%s\n", number, trades[number%len(trades)], customerEmail(number), plan, 500*(1-number%2), customerKey(number, nth))
		}
	}
	customers, err := sheet.Read(strings.NewReader(file.String()))
	if err != nil {
		return err
	}
	report, err := b.data.Accounts.Import(ctx, app.Operator(), customers, accounts.ImportOptions{FileName: "customers.csv"})
	if err == nil && (len(report.Problems) > 0 || report.NewAccounts != int64(b.accounts)) {
		return fmt.Errorf("the import brought %d accounts: %v", report.NewAccounts, report.Problems[:min(3, len(report.Problems))])
	}
	return err
}

// settle does what autovacuum and the daily audit would have, so that neither falls into the timing.
func (b *business) settle(ctx context.Context) error {
	if _, err := b.data.DB.Pool.Exec(ctx, "VACUUM ANALYZE"); err != nil {
		return err
	}
	report, err := b.data.Accounts.Audit(ctx)
	if err == nil && len(report.Findings) > 0 {
		return fmt.Errorf("the audit failed: %v", report.Findings[0])
	}
	return err
}

func (b *business) findLandmarks(ctx context.Context) error {
	pool := b.data.DB.Pool
	err := pool.QueryRow(ctx, `SELECT account_id, user_id, k.id, display, p.id, intent_id,
			(SELECT id FROM accounts ORDER BY id OFFSET 20 LIMIT 1), (SELECT id FROM users ORDER BY id OFFSET 20 LIMIT 1),
			(SELECT id FROM trail_events ORDER BY id OFFSET 20 LIMIT 1), current_setting('server_version')
		FROM imported_accounts JOIN members USING (account_id) JOIN api_keys k USING (account_id) JOIN payments p USING (account_id)
		WHERE email = $1 LIMIT 1`, customerEmail(0)).
		Scan(&b.account, &b.user, &b.key, &b.keyDisplay, &b.payment, &b.intent, &b.lateAccount, &b.lateUser, &b.lateEvent, &b.version)
	if err != nil {
		return err
	}
	var sizes []string
	for _, table := range []string{"accounts", "users", "api_keys", "grants", "payments", "trail_events", "request_log", "usage_rollups", "recent_calls"} {
		var rows int64
		if err := pool.QueryRow(ctx, "SELECT count(*) FROM "+table).Scan(&rows); err != nil {
			return err
		}
		sizes = append(sizes, fmt.Sprintf("%d %s", rows, table))
	}
	b.sizes = "these rows: " + strings.Join(sizes, ", ")
	return nil
}
