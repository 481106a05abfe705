package payments

import (
	"context"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// standing is all that we know of an account's dealings with Stripe. Its methods do no I/O.
type standing struct {
	month    models.Month
	terms    catalog.Payments
	customer models.Customer
	// payments leave out the top-ups and saved cards that are over and done with. The oldest is first.
	payments []*models.Payment
}

func (s *Service) readStanding(ctx context.Context, id models.ID) (standing, error) {
	db := s.DB.Read(ctx)
	read := standing{month: models.MonthOf(s.DB.Now()), terms: s.Catalogs.Current().Payments, customer: models.Customer{AccountID: id}}
	if found := db.Where("account_id = ?", id).Find(&read.customer); found.Error != nil || found.RowsAffected == 0 {
		return read, found.Error
	}
	err := db.Where(`account_id = ? AND (kind IN ('renewal', 'overage') OR kind = 'plan' AND status = 'paid' OR nudges <> seen_nudges
		OR status IN ('open', 'pending', 'unpaid', 'refunding') OR kind = 'auto_top_up' AND (created_at >= ? OR retry_at > ?))`,
		id, read.month.Start(), s.DB.Now().Add(-doubtWatch)).
		Order("id").Find(&read.payments).Error
	return read, err
}

func (s *standing) all(matches func(*models.Payment) bool) []*models.Payment {
	return slices.DeleteFunc(slices.Clone(s.payments), func(p *models.Payment) bool { return !matches(p) })
}

func (s *standing) find(matches func(*models.Payment) bool) *models.Payment {
	if at := slices.IndexFunc(s.payments, matches); at >= 0 {
		return s.payments[at]
	}
	return nil
}

func isOutstanding(p *models.Payment) bool {
	return p.Status == models.PaymentOpen || p.Status == models.PaymentPending || p.Status == models.PaymentUnpaid
}

func buysMonth(p *models.Payment) bool {
	return p.Kind == models.PayPlan || p.Kind == models.PayRenewal
}

// paidFor lists the payments for a month's plan. Each adds to the one before.
func (s *standing) paidFor(month models.Month) []*models.Payment {
	paid := s.all(func(p *models.Payment) bool {
		return buysMonth(p) && p.Month == month && p.Status == models.PaymentPaid
	})
	slices.SortStableFunc(paid, func(a, b *models.Payment) int { return int(a.Monthly() - b.Monthly()) })
	return paid
}

// paid is the payment that says what this month's plan is, or nil.
func (s *standing) paid() *models.Payment {
	if paid := s.paidFor(s.month); len(paid) > 0 {
		return paid[len(paid)-1]
	}
	return nil
}

// keptMoneyFor reports whether a month was paid for, by money that has not all gone back.
func (s *standing) keptMoneyFor(month models.Month) bool {
	return slices.ContainsFunc(s.paidFor(month), func(p *models.Payment) bool { return !p.IsReturned() })
}

// openedAhead reports whether a month's allowance came before its payment, as it does if the last month's money was still kept then.
func (s *standing) openedAhead(month models.Month) bool {
	return slices.ContainsFunc(s.paidFor(month-1), func(p *models.Payment) bool {
		return !p.IsReturned() || p.DisturbedAt != nil && !p.DisturbedAt.Before(month.Start())
	})
}

// awaitsRenewal reports whether this month's payment is still to be collected.
func (s *standing) awaitsRenewal() bool {
	if s.paid() != nil {
		return false
	}
	invoices := s.all(func(p *models.Payment) bool { return p.Kind == models.PayRenewal && p.Month == s.month })
	if len(invoices) > 0 {
		return slices.ContainsFunc(invoices, isOutstanding)
	}
	return s.customer.SubscriptionID != "" && s.customer.BillsFrom <= s.month && s.wants(s.month)
}

// wants reports whether the customer had not cancelled by the start of a month.
func (s *standing) wants(month models.Month) bool {
	return s.customer.EndsBefore == 0 || month < s.customer.EndsBefore
}

func (s *standing) graceEndsAt() time.Time {
	return s.month.Start().AddDate(0, 0, int(s.terms.GraceDays))
}

// unpaid is the oldest invoice that could not be collected, or nil.
func (s *standing) unpaid() *models.Payment {
	return s.find(func(p *models.Payment) bool { return p.Status == models.PaymentUnpaid })
}

// barsOverage is true from a failed renewal on. An invoice for overage gets its own days of grace first.
func (s *standing) barsOverage(now time.Time) bool {
	return s.paid() != nil && !isSetAside(s.paid()) && !s.keptMoneyFor(s.month) || s.find(func(p *models.Payment) bool {
		return p.Status == models.PaymentUnpaid && (p.Kind == models.PayRenewal || !now.Before(s.overdueAt(p)))
	}) != nil
}

func (s *standing) overdueAt(invoice *models.Payment) time.Time {
	return invoice.CreatedAt.AddDate(0, 0, int(s.terms.GraceDays))
}

// nextLook is when something may have changed at Stripe that a lost event would hide. It is nil if nothing can.
func (s *standing) nextLook(now time.Time) (due *time.Time) {
	by := func(at time.Time) {
		if at.After(now) && (due == nil || at.Before(*due)) {
			due = &at
		}
	}
	if s.customer.SubscriptionID != "" || s.customer.AutoAmount > 0 {
		by(now.Add(24 * time.Hour))
		by(s.month.End())
	}
	if s.paid() != nil && !s.keptMoneyFor(s.month) { // which bars overage until then
		by(s.month.End())
	}
	if s.customer.Wished != s.customer.Synced {
		by(now.Add(time.Minute))
	}
	if s.awaitsRenewal() {
		by(now.Add(30 * time.Minute))
		by(s.graceEndsAt())
	}
	for _, payment := range s.payments {
		switch {
		case payment.Status == models.PaymentUnpaid:
			by(now.Add(6 * time.Hour))
			by(s.overdueAt(payment))
		case payment.Status == models.PaymentPending:
			by(now.Add(time.Hour))
		case payment.Status == models.PaymentOpen, payment.Status == models.PaymentRefunding, payment.Nudges != payment.SeenNudges:
			by(now.Add(5 * time.Minute))
		case mayBeChargedLate(payment, now):
			by(now.Add(6 * time.Hour))
		}
	}
	return due
}
