package payments

import (
	"errors"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// followRenewals records the invoices of our subscriptions, the oldest first.
func (t *turn) followRenewals(subscriptions []*stripe.Subscription) error {
	if len(subscriptions) == 0 {
		return nil
	}
	invoices, err := t.listInvoices()
	if err != nil {
		return err
	}
	for _, invoice := range slices.Backward(invoices) {
		at := slices.IndexFunc(subscriptions, func(each *stripe.Subscription) bool {
			return invoice.Subscription != nil && each.ID == invoice.Subscription.ID
		})
		if at >= 0 {
			if err := t.followRenewal(invoice, isLive(subscriptions[at])); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *turn) followRenewal(invoice *stripe.Invoice, isCollected bool) error {
	renewal := t.find(func(p *models.Payment) bool { return p.InvoiceID == invoice.ID })
	if renewal != nil && (renewal.PaidAt != nil || renewal.Status == models.PaymentStuck) {
		return nil
	}
	if renewal == nil {
		deal, month, err := t.billed(invoice)
		if err != nil || deal.Plan == "" || month > t.month { // a clock that is behind Stripe's waits for the month
			return err
		}
		renewal = t.add(models.Payment{Kind: models.PayRenewal, InvoiceID: invoice.ID, Currency: string(invoice.Currency), Amount: deal.Monthly(), Deal: deal, Month: month, IsInvoiced: true})
	} else if renewal.Status == models.PaymentCanceled && invoice.Status != stripe.InvoiceStatusPaid && invoice.Status != stripe.InvoiceStatusOpen {
		return nil
	}
	if invoice.Status == stripe.InvoiceStatusOpen && t.boughtNothing(renewal) {
		// First, or the void invoice would hide that the grace ran out.
		if err := t.write(t.applyPlan, renewal); err != nil {
			return err
		}
		voided, err := t.api.Invoices.VoidInvoice(invoice.ID, &stripe.InvoiceVoidInvoiceParams{Params: within(t.ctx)})
		if invoice = voided; err != nil {
			return failed("void an invoice", err)
		}
	}
	return t.write(func(c change) error {
		switch {
		case invoice.Status == stripe.InvoiceStatusPaid:
			t.grantRenewal(c, renewal, invoice)
			return nil
		case invoice.Status == stripe.InvoiceStatusDraft && !isCollected:
			renewal.Status = models.PaymentCanceled
			return nil
		}
		return t.followUnpaid(c, renewal, invoice, invoice.AttemptCount > 0 || !isCollected)
	}, renewal)
}

// billed reads what an invoice is for from its own lines, whatever the subscription has become since.
func (t *turn) billed(invoice *stripe.Invoice) (deal models.Deal, month models.Month, err error) {
	if invoice.Lines == nil || invoice.Subtotal == 0 {
		return deal, month, nil
	}
	lines := invoice.Lines.Data
	if invoice.Lines.HasMore {
		lines, err = gather[stripe.InvoiceLineItem]("list an invoice's lines", t.api.Invoices.ListLines(&stripe.InvoiceListLinesParams{ListParams: listWithin(t.ctx), Invoice: &invoice.ID}).Iter)
	}
	for _, line := range lines {
		if line.Type == stripe.InvoiceLineItemTypeSubscription && !line.Proration && line.Period != nil {
			t.addTo(&deal, line.Price, line.Quantity)
			month = models.MonthOf(time.Unix(line.Period.Start, 0))
		}
	}
	if deal.Plan == t.customer.Plan && deal.Blocks == 0 {
		deal.BlockPrice = t.customer.BlockPrice
	}
	return deal, month, err
}

// isUnwanted is a renewal that Stripe made before it heard of a cancellation, or for a month that is paid for.
func (t *turn) isUnwanted(renewal *models.Payment) bool {
	return !t.wants(renewal.Month) || len(t.paidFor(renewal.Month)) > 0
}

// boughtNothing also covers a renewal that was waited for in vain. No allowance came ahead of it, so nothing is owed.
func (t *turn) boughtNothing(renewal *models.Payment) bool {
	isOver := renewal.Month < t.month || !t.DB.Now().Before(t.graceEndsAt())
	return t.isUnwanted(renewal) || isOver && !t.openedAhead(renewal.Month)
}

func (t *turn) grantRenewal(c change, renewal *models.Payment, invoice *stripe.Invoice) {
	isUnwanted, plan := t.isUnwanted(renewal), c.plans.Plan(renewal.Plan)
	renewal.InvoiceURL = invoice.HostedInvoiceURL
	switch markPaid(c, renewal, intentOf(invoice), invoice.AmountPaid); {
	case isUnwanted:
		sendBack(renewal, "The month had been cancelled, or was paid for already.")
	case plan == nil:
		renewal.Status, renewal.Note = models.PaymentStuck, "The catalog no longer has the plan that was paid for. Nothing was granted."
	default:
		renewal.BaseCredits = c.book.On(c.Now, c.plans.DefaultPlan(), 0).Limit
		renewal.Credits = max(0, c.book.On(c.Now, plan, renewal.Blocks).Limit-renewal.BaseCredits)
		if t.customer.IsOverridden && t.customer.Forfeits != t.month && renewal.Month == t.month {
			renewal.Note = noteSetAside
		}
	}
}

const noteSetAside = "The account had a plan from the operator, which this payment did not change."

// isSetAside is a renewal that has brought no credits, so its refund takes none.
func isSetAside(p *models.Payment) bool { return p.Note == noteSetAside }

// applyPlan gives the account what it has paid for, and says what the next month opens with.
func (t *turn) applyPlan(c change) error {
	book, customer, paid := c.book, &t.customer, t.paid()
	inGrace := t.awaitsRenewal() && c.Now.Before(t.graceEndsAt())
	if t.awaitsRenewal() && !inGrace && customer.Plan != "" {
		customer.Wish(models.Deal{}, t.month)
	}
	book.OverageBarred = t.barsOverage(c.Now)
	if customer.IsOverridden || t.account.ClosedAt != nil {
		return nil
	}
	switch forfeited := customer.Forfeits == t.month; {
	case forfeited && book.IsBought:
		book.Lapse(c.Now, c.plans, "The subscription was cancelled")
	case forfeited:
	case paid != nil:
		plan := c.plans.Plan(paid.Plan)
		if plan == nil {
			return errors.New("the catalog no longer has the plan " + paid.Plan + ", which is paid for")
		}
		book.Buy(c.Now, plan, paid.Blocks, paid.ID.String())
		if err := t.takeBackRevived(c); err != nil {
			return err
		}
		book.OverageBarred = t.barsOverage(c.Now) // a renewal that was set aside may count again
	case book.IsBought && !inGrace:
		book.Lapse(c.Now, c.plans, "The month was not paid for")
	}
	t.setNextMonth(c)
	return nil
}

// setNextMonth gives the next month ahead of its payment only to a customer who paid for this one.
// Until Stripe has a change, it may bill either deal, so the smaller stands.
func (t *turn) setNextMonth(c change) {
	book, customer := c.book, &t.customer
	creditsOf := func(name string, blocks int64) int64 {
		if plan := c.plans.Plan(name); plan != nil {
			return book.On(c.Now, plan, blocks).Limit
		}
		return -1
	}
	switch {
	case !book.IsBought || customer.SubscriptionID == "" || !t.keptMoneyFor(t.month):
		book.NextPlan, book.NextBlocks = "", 0
	case customer.Wished == customer.Synced || creditsOf(customer.Plan, customer.Blocks) < creditsOf(book.NextPlan, book.NextBlocks):
		book.NextPlan, book.NextBlocks = customer.Plan, customer.Blocks
	}
}
