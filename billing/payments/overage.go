package payments

import (
	"strconv"

	"github.com/stripe/stripe-go/v76"
	"gorm.io/gorm"

	"farebox/models"
)

func isOverage(p *models.Payment) bool { return p.Kind == models.PayOverage }

func (s *Service) firstMonth() models.Month { return models.MonthOf(s.since) }

func (t *turn) overageIsDue() bool {
	return t.customer.OverageThrough < t.month-1 && t.firstMonth() < t.month
}

// overageOwed is all the overage to the end of a month that no invoice has. Working from the whole
// makes a sum that was too small, a fraction of a cent and a late refund each part of the next invoice.
func (s *Service) overageOwed(db *gorm.DB, known *standing, through models.Month) (models.Cents, error) {
	sum, err := models.OverageOf(db, known.customer.AccountID, s.firstMonth(), through)
	owed := models.CentsOf(sum.Cost)
	for _, invoice := range known.all(isOverage) {
		owed -= invoice.Amount
	}
	return owed, err
}

// invoiceOverage bills last month, once the last of its calls has ended.
func (t *turn) invoiceOverage() error {
	if t.overageIsDue() {
		if err := t.adoptLostOverage(); err != nil {
			return err
		}
		if err := t.write(t.closeOverageMonth); err != nil {
			return err
		}
	}
	return t.each(func(p *models.Payment) bool { return isOverage(p) && isOutstanding(p) }, t.collect)
}

func (t *turn) closeOverageMonth(c change) error {
	var isRunning bool
	err := c.Raw("SELECT EXISTS (SELECT FROM holds WHERE account_id = ? AND period < ?)", t.account.ID, t.month.Start().Format("2006-01-02")).Scan(&isRunning).Error
	if err != nil || isRunning || !t.overageIsDue() {
		return err
	}
	t.customer.OverageThrough = t.month - 1
	owed, err := t.overageOwed(c.DB, &t.standing, t.customer.OverageThrough)
	if err != nil || owed.Decimal().LessThan(c.plans.SmallestCharge()) {
		return err
	}
	return t.save(c.Tx, t.add(models.Payment{Kind: models.PayOverage, Amount: owed, Month: t.customer.OverageThrough, IsInvoiced: true}))
}

// resumeCollection undoes what the end of a subscription does at Stripe: that stops the tries at all of the
// customer's open invoices. It does so once for each end, so an invoice whose tries are used up stays so.
func (t *turn) resumeCollection(invoice *stripe.Invoice) error {
	if invoice.Status != stripe.InvoiceStatusOpen || invoice.AutoAdvance || invoice.StatusTransitions == nil {
		return nil
	}
	ended, err := gather[stripe.Subscription]("list the subscriptions", t.api.Subscriptions.List(&stripe.SubscriptionListParams{
		ListParams: listWithin(t.ctx), Customer: &t.customer.StripeID, Status: new("canceled"),
	}).Iter)
	var lastEnd int64
	for _, subscription := range ended {
		lastEnd = max(lastEnd, subscription.EndedAt)
	}
	mark := strconv.FormatInt(lastEnd, 10)
	if err != nil || lastEnd < invoice.StatusTransitions.FinalizedAt || invoice.Metadata[resumedKey] == mark {
		return err
	}
	_, err = t.api.Invoices.Update(invoice.ID, &stripe.InvoiceParams{Params: within(t.ctx), AutoAdvance: new(true), Metadata: t.marked(resumedKey, mark)})
	return failed("resume collecting an invoice", err)
}
