package portal

import (
	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/web/describe"
	"farebox/web/page"
)

func (p Portal) openPortal(c echo.Context) error {
	portal, err := p.Payments.PortalURL(c.Request().Context(), page.Actor(c), page.Account(c).ID)
	if err != nil {
		return err
	}
	return page.Redirect(c, portal)
}

// returnFromStripe believes nothing in its address. It asks Stripe, and says what has come of the payment.
func (p Portal) returnFromStripe(c echo.Context) error {
	ctx, actor, account := c.Request().Context(), page.Actor(c), page.Account(c).ID
	if err := p.Payments.Return(ctx, actor, account); err != nil && !models.HasCode(err, models.Unavailable) {
		return err
	}
	id, isOrder := models.ParseID(c.QueryParam("payment"))
	if !isOrder {
		return p.Site.Finish(c, billingPath, page.Flash{})
	}
	payment, err := p.History.Payment(ctx, actor, account, id)
	if err != nil {
		return err
	}
	path := billingPath
	if payment.Plan == "" {
		path = topUpPath
	}
	return p.Site.Finish(c, path, p.outcomeOf(payment))
}

func (p Portal) outcomeOf(payment models.Payment) page.Flash {
	switch status := payment.Status; {
	case status == models.PaymentPaid && payment.Kind == models.PayTopUp:
		return page.Flash{Notice: "Thank you. Your payment has added " + describe.Unit(p.Catalogs.Current().Catalog).Count(payment.Credits) + "."}
	case status == models.PaymentPaid && payment.Kind == models.PayPlan:
		return page.Flash{Notice: "Thank you. You are on " + p.dealInWords(payment.Deal) + " now."}
	case status == models.PaymentPaid:
		return page.Flash{Notice: "Your card is saved."}
	case status == models.PaymentPending:
		return page.Flash{}
	case status == models.PaymentOpen:
		return page.Flash{Warning: "No payment is confirmed yet. If you have paid, it will be here within minutes, so do not pay again."}
	case status == models.PaymentRefunding, status == models.PaymentRefunded:
		return page.Flash{Warning: payment.Note + " Your payment is being refunded."}
	case status == models.PaymentStuck:
		return page.Flash{Warning: "Your payment does not match its order. The operator has been told."}
	}
	return page.Flash{Warning: "Nothing was paid."}
}
