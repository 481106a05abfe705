package portal

import (
	"cmp"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
)

func (p Portal) planTitle(name string) string {
	if plan := p.Catalogs.Current().Plan(name); plan != nil {
		return describe.PlanTitle(plan)
	}
	return name
}

func (p Portal) dealInWords(deal models.Deal) string {
	if deal.Blocks == 0 {
		return p.planTitle(deal.Plan)
	}
	return p.planTitle(deal.Plan) + " with " + ui.Count(deal.Blocks, "block")
}

// subscriptionOf is nil without Stripe.
func (p Portal) subscriptionOf(c echo.Context, account accounts.Summary) (shown *views.Subscription, overageOwed string, err error) {
	if p.Payments == nil {
		return nil, "", nil
	}
	status, err := p.Payments.Status(c.Request().Context(), account)
	book, api := account.Book, p.Catalogs.Current().Catalog
	shown = &views.Subscription{
		Card: status.Card, HasCustomer: status.StripeID != "", IsAssigned: status.IsAssigned, IsBought: book.IsBought, AwaitsRenewal: status.AwaitsRenewal, First: book.Period.End(),
	}
	if status.Plan != "" {
		shown.Next, shown.NextPrice = p.dealInWords(status.Deal), p.money(status.Monthly())
		shown.IsChanging = status.Plan != book.Plan || status.Blocks != book.Blocks
	}
	if book.IsBought {
		shown.Price = p.money(cmp.Or(status.Paid, status.Deal).Monthly())
	}
	for _, payment := range status.Outstanding {
		if payment.Status == models.PaymentUnpaid {
			shown.Unpaid = append(shown.Unpaid, p.paymentRow(c, *payment))
		}
	}
	for _, plan := range api.Plans {
		if !plan.IsSold() {
			continue
		}
		offer := views.PlanOffer{Name: plan.Name, Title: describe.PlanTitle(plan), Price: ui.Money(plan.Price, api.Currency), Credits: plan.Credits, HasBlocks: plan.Block != nil}
		if offer.IsCurrent = plan.Name == status.Plan; offer.IsCurrent {
			offer.Price, offer.Blocks = p.money(status.PlanPrice), status.Blocks
		} else if plan.Name == status.Paid.Plan {
			offer.Price, offer.Blocks, offer.IsResumed = p.money(status.Paid.PlanPrice), status.Paid.Blocks, true
		}
		shown.Offers = append(shown.Offers, offer)
	}
	if status.OverageOwed != 0 {
		overageOwed = p.money(status.OverageOwed)
	}
	return shown, overageOwed, err
}
