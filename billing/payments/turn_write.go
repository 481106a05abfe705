package payments

import (
	"errors"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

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
