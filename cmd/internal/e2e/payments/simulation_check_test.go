package payments

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// describe is all that a customer's money comes to, on both sides.
func (s *simulation) describe(b buyer) string {
	book, status := b.book(), b.status()
	var amounts []string
	for _, charge := range b.charges() {
		amounts = append(amounts, fmt.Sprint(charge.Amount, "-", charge.Refunded+charge.Disputed))
	}
	slices.Sort(amounts)
	var billed int64
	for _, subscription := range b.liveSubscriptions() {
		if !subscription.CancelAtPeriodEnd {
			billed += subscription.MonthlyAmount
		}
	}
	apptest.Equal(s.t, "what Stripe will bill", billed, int64(status.Monthly()))
	s.checkMonth(b, status.AwaitsRenewal)
	sums := func(kinds string) int64 {
		return s.count("SELECT coalesce(sum(credits), 0)::bigint FROM ledger_entries WHERE account_id = $1 AND kind IN ("+kinds+")", b.id)
	}
	return fmt.Sprintf("%+v blocks %d %+v; topped up %d, reversed %d, charged %d, expired %d; next %+v, stopped %t, unpaid %d; %v",
		book.Balance(), book.Blocks, book.Purchase, sums("'top_up'"), sums("'reversal', 'restoration'"), sums("'charge'"), sums("'expiry'"),
		status.Deal, status.AutoStopped != "", len(b.openInvoices()), amounts)
}

// record is our row for one of Stripe's payments.
func (s *simulation) record(charge fakestripe.Payment) (payment models.Payment) {
	apptest.Check(s.t, s.DB.Read(s.ctx).Where("intent_id = ?", charge.PaymentIntent).Take(&payment).Error)
	return payment
}

// checkMonth holds a plan against the money that Stripe took for it, at the catalog's prices.
func (s *simulation) checkMonth(b buyer, isInGrace bool) {
	book, taken := b.book(), int64(0)
	for _, charge := range b.charges() {
		if models.MonthOf(charge.At) != book.Period {
			continue
		}
		if payment := s.record(charge); payment.Month == book.Period && payment.Plan != "" {
			taken += charge.Amount - charge.Tax
		}
	}
	price := map[string]int64{"basic": 1000 + 400*book.Blocks, "pro": 3000 + 500*book.Blocks}[book.Plan]
	gaveItUp := price == 0 && s.Catalogs.Current().Payments.CancelsAtOnce
	if taken != price && !gaveItUp && (!isInGrace || taken != 0 || s.DB.Now().Day() > 7) {
		s.t.Errorf("on %s, %s with %d blocks was had for %d", s.DB.Now(), book.Plan, book.Blocks, taken)
	}
}

// checkMoney holds the ledger against Stripe's own figures.
func (s *simulation) checkMoney() {
	apptest.Equal(s.t, "payments recorded", s.count("SELECT count(*) FROM payments WHERE paid_at IS NOT NULL AND kind <> 'card'"), int64(len(s.stripe.Payments())))
	for _, b := range s.buyers {
		var overagePaid int64
		for _, charge := range b.charges() {
			payment, net := s.record(charge), charge.Amount-charge.Tax
			returned := min(charge.Amount, charge.Refunded+charge.Disputed)
			entered := func(kinds string) int64 {
				return s.count("SELECT coalesce(sum(credits), 0)::bigint FROM ledger_entries WHERE payment_id = $1 AND kind IN ("+kinds+")", payment.ID.String())
			}
			takenBack := -entered("'reversal', 'restoration'")
			switch payment.Kind {
			case models.PayTopUp, models.PayAutoTopUp:
				apptest.Equal(s.t, "credits and reversals for a top-up", []int64{entered("'top_up'"), takenBack}, []int64{net / 2, net / 2 * returned / charge.Amount})
			case models.PayOverage:
				overagePaid += net
				apptest.Equal(s.t, "credits taken for a refund of overage", takenBack, 0)
			default:
				if takenBack < 0 || takenBack > payment.Credits*returned/charge.Amount {
					s.t.Errorf("%d of %d credits were taken back for %d of %d", takenBack, payment.Credits, returned, charge.Amount)
				}
			}
		}
		var cost decimal.Decimal
		apptest.Check(s.t, s.DB.Pool.QueryRow(s.ctx, "SELECT coalesce(sum(overage * overage_price), 0) FROM ledger_entries WHERE account_id = $1 AND called_at < $2", b.id, b.book().Period.Start()).Scan(&cost))
		unpaid := s.count("SELECT coalesce(sum(amount), 0)::bigint FROM payments WHERE account_id = $1 AND kind = 'overage' AND status = 'unpaid'", b.id)
		if carried := int64(models.CentsOf(cost)) - overagePaid - unpaid; carried < 0 || carried >= 50 {
			s.t.Errorf("overage cost %s, of which %d was paid and %d is owed", cost, overagePaid, unpaid)
		}
	}
}
