package payments

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

const (
	// watchTime is how long after its last change a refund may still fail, or a dispute be decided.
	watchTime = 180 * 24 * time.Hour
	// dueAtOnce spreads the 1st of a month out, under Stripe's rate limit.
	dueAtOnce = 40
)

// QueueDue asks for a turn for each account that is due one, has a low balance, or has a month of overage to invoice.
func (s *Service) QueueDue(ctx context.Context) error {
	if err := errors.Join(s.markOverage(ctx), s.markLowBalances(ctx)); err != nil {
		return err
	}
	return s.DB.Write(ctx, func(tx *models.Tx) error {
		var due []accountRow
		err := tx.Raw(`UPDATE customers SET due_at = ?, is_queued = true WHERE account_id IN (
			SELECT account_id FROM customers WHERE due_at <= ? ORDER BY due_at LIMIT ? FOR NO KEY UPDATE SKIP LOCKED) RETURNING account_id`,
			tx.Now.Add(crashWait), tx.Now, dueAtOnce).Scan(&due).Error
		for _, each := range due {
			if err == nil {
				err = tx.Enqueue(models.CustomerJob{Account: each.AccountID})
			}
		}
		return err
	})
}

// markDue passes over an account that is in trouble, has its turn or waits for it. Each has its own next time.
func (s *Service) markDue(ctx context.Context, accounts []accountRow) error {
	ids := make([]models.ID, len(accounts))
	for i, each := range accounts {
		ids[i] = each.AccountID
	}
	if len(ids) == 0 {
		return nil
	}
	return s.DB.Read(ctx).Exec(`INSERT INTO customers AS c (account_id, due_at) SELECT DISTINCT id, ?::timestamptz FROM unnest(?::uuid[]) AS id ORDER BY 1
		ON CONFLICT (account_id) DO UPDATE SET due_at = least(c.due_at, excluded.due_at) WHERE c.trouble = '' AND c.lease_id IS NULL AND NOT c.is_queued`, s.DB.Now(), models.IDArray(ids)).Error
}

func (s *Service) markOverage(ctx context.Context) error {
	month := models.MonthOf(s.DB.Now())
	var owing []accountRow
	err := s.DB.Read(ctx).Raw(`SELECT account_id FROM overage_sums s LEFT JOIN customers USING (account_id)
		WHERE month >= ? AND month < ? AND cost > 0
			AND extract(year FROM month AT TIME ZONE 'UTC') * 12 + extract(month FROM month AT TIME ZONE 'UTC') - 1 > coalesce(overage_through, 0)
			AND NOT EXISTS (SELECT FROM holds WHERE account_id = s.account_id AND period < ?)`,
		s.firstMonth().Start(), month.Start(), month.Start().Format(time.DateOnly)).Scan(&owing).Error
	if err != nil {
		return err
	}
	return s.markDue(ctx, owing)
}

func (s *Service) markLowBalances(ctx context.Context) error {
	var watched []models.Customer
	err := s.DB.Read(ctx).Raw(`SELECT account_id, auto_threshold FROM customers c JOIN accounts ON id = account_id
		WHERE auto_amount > 0 AND auto_stopped = '' AND NOT suspended AND closed_at IS NULL
			AND NOT EXISTS (SELECT FROM payments WHERE account_id = c.account_id AND kind IN ('auto_top_up', 'card') AND status IN ('open', 'pending'))
			AND auto_cap >= auto_amount + (SELECT coalesce(sum(amount), 0) FROM payments
				WHERE account_id = c.account_id AND id >= ? AND kind = 'auto_top_up' AND status = 'paid')`,
		models.FirstID(models.MonthOf(s.DB.Now()).Start())).Scan(&watched).Error
	if err != nil {
		return err
	}
	var low []accountRow
	for chunk := range slices.Chunk(watched, 500) {
		ids := make([]models.ID, len(chunk))
		for i, customer := range chunk {
			ids[i] = customer.AccountID
		}
		books, err := s.Ledger.Read(ctx, ids...)
		if err != nil {
			return err
		}
		for _, customer := range chunk {
			if isLow(books[customer.AccountID], customer.AutoThreshold) {
				low = append(low, accountRow{customer.AccountID})
			}
		}
	}
	return s.markDue(ctx, low)
}

// FindReversals lists the refunds and disputes that are new at Stripe, and has those that could still change looked at again.
func (s *Service) FindReversals(ctx context.Context) error {
	since, now := s.since, s.DB.Now()
	last, err := models.SettingReconciledAt.Get(s.DB.Read(ctx))
	if err != nil {
		return err
	}
	if at, err := time.Parse(time.RFC3339, last); err == nil {
		since = at
	}
	isNewDay := !since.Truncate(24 * time.Hour).Equal(now.Truncate(24 * time.Hour))
	if err := s.nudgeReversed(ctx, since.Add(-time.Hour)); err != nil {
		return err
	}
	if isNewDay {
		if err := s.nudgeAndMark(ctx, "disturbed_at > ?", now.Add(-watchTime)); err != nil {
			return err
		}
	}
	return s.DB.Write(ctx, func(tx *models.Tx) error { return models.SettingReconciledAt.Set(tx, now.Format(time.RFC3339)) })
}

func (s *Service) nudgeReversed(ctx context.Context, since time.Time) error {
	created := &stripe.RangeQueryParams{GreaterThanOrEqual: since.Unix()}
	refunds, err := gather[stripe.Refund]("list the refunds", s.api.Refunds.List(&stripe.RefundListParams{ListParams: listWithin(ctx), CreatedRange: created}).Iter)
	if err != nil {
		return err
	}
	disputes, err := gather[stripe.Dispute]("list the disputes", s.api.Disputes.List(&stripe.DisputeListParams{ListParams: listWithin(ctx), CreatedRange: created}).Iter)
	if err != nil {
		return err
	}
	var intents []string
	for _, refund := range refunds {
		if refund.PaymentIntent != nil {
			intents = append(intents, refund.PaymentIntent.ID)
		}
	}
	for _, dispute := range disputes {
		if dispute.PaymentIntent != nil {
			intents = append(intents, dispute.PaymentIntent.ID)
		}
	}
	for chunk := range slices.Chunk(intents, 1000) {
		if err := s.nudgeAndMark(ctx, "intent_id IN ?", chunk); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) nudgeAndMark(ctx context.Context, where string, arg any) error {
	nudged, err := s.nudge(ctx, where, arg)
	if err != nil {
		return err
	}
	return s.markDue(ctx, nudged)
}

// Reconcile gives every customer a turn now, and looks at every refund and dispute since payments were set up.
// It goes on past an account that fails, and returns how many it saw.
func (s *Service) Reconcile(ctx context.Context) (int, error) {
	if err := errors.Join(s.nudgeReversed(ctx, s.since.Add(-clockSlack)), s.markOverage(ctx)); err != nil {
		return 0, err
	}
	var all []accountRow
	if err := s.DB.Read(ctx).Raw("SELECT account_id FROM customers ORDER BY 1").Scan(&all).Error; err != nil {
		return 0, err
	}
	var failures []error
	for _, each := range all {
		if err := s.await(ctx, each.AccountID, (*turn).converge); err != nil {
			if failures = append(failures, fmt.Errorf("account %s: %w", each.AccountID, err)); ctx.Err() != nil {
				break
			}
		}
	}
	return len(all), errors.Join(failures...)
}
