package history

import (
	"context"
	"errors"
	"time"

	"farebox/models"
)

// chores are what the scheduler would do in time. It runs by the real clock, and so only every week or two of this one.
func (s *Story) chores() (moments []moment) {
	for midnight := s.began.Truncate(day).Add(day); midnight.Before(s.present()); midnight = midnight.Add(day) {
		if midnight.Equal(models.MonthOf(midnight).Start()) {
			moments = append(moments, moment{midnight, s.turnMonth})
		}
		moments = append(moments, moment{midnight, s.keepBalancesUp})
	}
	return moments
}

func (s *Story) turnMonth(ctx context.Context) error {
	if err := errors.Join(s.stage.Ledger.OpenMonth(ctx), s.stage.Usage.RollUp(ctx)); err != nil {
		return err
	}
	_, err := s.stage.Node.Payments.Reconcile(ctx)
	return err
}

func (s *Story) keepBalancesUp(ctx context.Context) (err error) {
	for _, c := range s.customers {
		switch {
		case c.pays:
			err = errors.Join(err, c.refill(ctx))
		case c.isAutomatic:
			err = errors.Join(err, s.stage.Node.Payments.Return(ctx, c.owner, c.id))
		}
	}
	return err
}

// catchUpWithStripe reconciles whenever something has happened there. A webhook would be worked on days later.
func (s *Story) catchUpWithStripe(ctx context.Context) error {
	for len(s.stage.Stripe.TakeEvents()) > 0 {
		if _, err := s.stage.Node.Payments.Reconcile(ctx); err != nil {
			return err
		}
	}
	return nil
}

// deliver holds the history up until no endpoint that is on has a delivery due.
func (s *Story) deliver(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if err := s.stage.Accounts.WarnOfExpiringKeys(ctx); err != nil {
		return err
	}
	for ; ; time.Sleep(20 * time.Millisecond) {
		var isWaiting bool
		err := s.stage.DB.Pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM outbox)
			OR EXISTS (SELECT FROM webhooks WHERE wake_at <= $1 AND disabled_at IS NULL)`, s.stage.Clock.Now()).Scan(&isWaiting)
		if err != nil || !isWaiting {
			return err
		}
	}
}
