package payments

import (
	"context"
	"errors"
	"time"

	"farebox/models"
)

const (
	// A turn ends before its lease does. One that stalls past it can write nothing.
	turnTimeout   = 50 * time.Second
	leaseLifetime = "60 seconds"
	// crashWait is when an account comes due again if its turn never ends.
	crashWait = 5 * time.Minute
)

// ErrBusy says that another turn has the account.
var ErrBusy = errors.New("another worker has this account")

// turn is the sole right to talk to Stripe about one account.
type turn struct {
	*Service
	standing
	ctx     context.Context
	lease   models.ID
	account models.Account
	// wasDue is when the account was to converge. A turn that does less leaves that standing.
	wasDue       *time.Time
	hasConverged bool
}

// Attend brings an account in line with Stripe. One that Stripe does not know is left alone.
func (s *Service) Attend(ctx context.Context, account models.ID) error {
	return s.take(ctx, account, (*turn).converge)
}

// converge goes on after a step fails, so that one thing which is stuck holds no other up.
func (t *turn) converge() error {
	t.hasConverged = true
	if t.customer.StripeID == "" && t.overageIsDue() {
		if err := t.introduce(); err != nil {
			return err
		}
	}
	var failures []error
	// Reversals come before an automatic top-up, since they stop it.
	for _, step := range []func() error{t.followCheckouts, t.followSubscription, t.invoiceOverage, t.findLateCharges, t.refundUnwanted, t.followReversals, t.topUpAutomatically} {
		if t.customer.StripeID == "" {
			break
		}
		err := step()
		if failures = append(failures, err); t.ctx.Err() != nil || errors.Is(err, ErrBusy) {
			break
		}
	}
	return errors.Join(failures...)
}

func (s *Service) take(ctx context.Context, account models.ID, use func(*turn) error) error {
	ctx, cancel := context.WithTimeout(ctx, turnTimeout)
	defer cancel()
	t := &turn{Service: s, ctx: ctx, lease: models.NewID(time.Now())}
	var found struct {
		Known, Taken bool
		WasDue       *time.Time
	}
	err := s.DB.Read(ctx).Raw(`WITH taken AS (
			UPDATE customers SET lease_id = ?, lease_ends_at = now() + ?::interval, due_at = ?, is_queued = false
			WHERE account_id = ? AND (lease_ends_at IS NULL OR lease_ends_at < now()) RETURNING 1)
		SELECT true AS known, EXISTS (SELECT FROM taken) AS taken, due_at AS was_due FROM customers WHERE account_id = ?`,
		t.lease, leaseLifetime, s.DB.Now().Add(crashWait), account, account).Scan(&found).Error
	if err != nil || !found.Known {
		return err
	}
	if !found.Taken {
		return ErrBusy
	}
	t.customer.AccountID, t.wasDue = account, found.WasDue
	if err = t.load(); err == nil {
		err = use(t)
	}
	return errors.Join(err, t.end(err))
}

func (t *turn) load() (err error) {
	db, id := t.DB.Read(t.ctx), t.customer.AccountID
	var account models.Account
	if err := db.Where("id = ?", id).Take(&account).Error; err != nil {
		return err
	}
	loaded, err := t.readStanding(t.ctx, id)
	if err == nil {
		t.account, t.standing = account, loaded
	}
	return err
}

// end gives the lease back, and says when the next turn is due.
func (t *turn) end(outcome error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.ctx), 5*time.Second)
	defer cancel()
	now := t.DB.Now()
	due, trouble := t.nextLook(now), ""
	if !t.hasConverged {
		trouble = t.customer.Trouble
		if due == nil || t.wasDue != nil && t.wasDue.Before(*due) {
			due = t.wasDue
		}
	}
	if _, isRefusal := errors.AsType[*models.Error](outcome); outcome != nil && !isRefusal {
		// It waits a quarter as long as it has been failing.
		wait := time.Minute
		if since := t.customer.TroubleSince; since != nil {
			wait = min(max(wait, now.Sub(*since)/4), time.Hour)
		}
		due, trouble = new(now.Add(wait)), models.Storable(outcome.Error(), 1000)
	}
	return t.DB.Read(ctx).Exec(`UPDATE customers SET lease_id = NULL, lease_ends_at = NULL, due_at = ?, trouble = ?,
		trouble_since = CASE WHEN ? THEN coalesce(trouble_since, ?) END WHERE account_id = ? AND lease_id = ?`,
		due, trouble, trouble != "", now, t.customer.AccountID, t.lease).Error
}
