package payments

import (
	"context"
	"errors"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/ledger"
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

// change is one transaction of a turn, under the account's lock.
type change struct {
	*models.Tx
	book  *ledger.Book
	plans *catalog.Catalog
}

// write lets use change the book, the customer and the given payments, and stores them together.
func (t *turn) write(use func(change) error, payments ...*models.Payment) error {
	id := t.customer.AccountID
	err := t.DB.Write(t.ctx, func(tx *models.Tx) error {
		plans, err := t.Catalogs.Pin(tx)
		if err != nil {
			return err
		}
		planChanged := false
		_, err = t.Ledger.Update(tx, id, func(book *ledger.Book) error {
			// An admin or a closing may have changed these since the turn began.
			t.customer, t.account = models.Customer{}, models.Account{}
			held := tx.Raw("SELECT * FROM customers WHERE account_id = ? AND lease_id = ? FOR NO KEY UPDATE", id, t.lease).Scan(&t.customer)
			if t.customer.AccountID = id; held.Error == nil && held.RowsAffected == 0 {
				return ErrBusy
			}
			if err := errors.Join(held.Error, tx.Where("id = ?", id).Take(&t.account).Error); err != nil {
				return err
			}
			t.month, t.terms = book.Period, plans.Payments
			before := *book
			err := use(change{Tx: tx, book: book, plans: plans.Catalog})
			planChanged = book.Plan != before.Plan || book.IsBought != before.IsBought
			return err
		})
		if err != nil {
			return err
		}
		for _, payment := range payments {
			if err := t.save(tx, payment); err != nil {
				return err
			}
		}
		if planChanged {
			if err := t.Accounts.AnnouncePlan(tx, id); err != nil {
				return err
			}
		}
		return tx.Save(&t.customer).Error
	})
	if err != nil { // what is in memory was rolled back, or may have been
		if reloadErr := t.load(); reloadErr != nil {
			return errors.Join(err, ErrBusy, reloadErr)
		}
	}
	return err
}

// note stores payments whose change touches no money.
func (t *turn) note(payments ...*models.Payment) error {
	return t.write(func(change) error { return nil }, payments...)
}

// add makes a payment, for a write to store.
func (t *turn) add(payment models.Payment) *models.Payment {
	now := t.DB.Now()
	payment.ID, payment.AccountID, payment.CreatedAt = models.NewID(now), t.customer.AccountID, now
	if payment.Status == "" {
		payment.Status = models.PaymentOpen
	}
	if payment.Currency == "" {
		payment.Currency = t.Catalogs.Current().Currency
	}
	t.payments = append(t.payments, &payment)
	return &payment
}

// save leaves Nudges alone, since events raise that without the lease.
func (t *turn) save(tx *models.Tx, payment *models.Payment) error {
	if wasJustPaid(tx, payment) {
		if err := publish(tx, models.EventPaymentSucceeded, payment); err != nil {
			return err
		}
	}
	updated := tx.Model(payment).Select("*").Omit("nudges").Updates(payment)
	if updated.Error != nil || updated.RowsAffected > 0 {
		return updated.Error
	}
	return tx.Create(payment).Error
}

// each runs a step for the payments that it concerns. It finds each afresh, as a failed write reloads them.
func (t *turn) each(concerns func(*models.Payment) bool, step func(*models.Payment) error) error {
	var failures []error
	for _, listed := range t.all(concerns) {
		if payment := t.find(func(p *models.Payment) bool { return p.ID == listed.ID }); payment != nil {
			err := step(payment)
			if failures = append(failures, err); errors.Is(err, ErrBusy) {
				break
			}
		}
	}
	return errors.Join(failures...)
}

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
