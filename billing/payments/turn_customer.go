package payments

import (
	"context"
	"errors"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// act is a turn for a customer who may spend.
func (s *Service) act(ctx context.Context, actor accounts.Actor, id models.ID, use func(*turn) error) error {
	if _, err := s.Accounts.Permitted(ctx, actor, id, accounts.Spend); err != nil {
		return err
	}
	if err := s.DB.Read(ctx).Exec("INSERT INTO customers (account_id) VALUES (?) ON CONFLICT DO NOTHING", id).Error; err != nil {
		return err
	}
	return s.forCustomer(s.await(ctx, id, use))
}

// await takes a turn as soon as the account is free.
func (s *Service) await(ctx context.Context, id models.ID, use func(*turn) error) error {
	patience := time.After(15 * time.Second)
	for {
		began := false
		err := s.take(ctx, id, func(t *turn) error { began = true; return use(t) })
		if began || !errors.Is(err, ErrBusy) {
			return err
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-patience:
			return err
		case <-ctx.Done():
			return err
		}
	}
}

// forCustomer logs trouble with Stripe, and puts it into words for a page.
func (s *Service) forCustomer(err error) error {
	if _, isStripes := errors.AsType[stripeFault](err); !isStripes && !errors.Is(err, ErrBusy) {
		return err
	}
	s.Logger.Warn("a customer's request to Stripe failed", "error", err)
	return models.Errorf(models.Unavailable, "The payment provider could not be reached, and nothing was charged. Try again in a moment.")
}
