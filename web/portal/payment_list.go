package portal

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
)

func (p Portal) listPayments(c echo.Context) error {
	pager := page.NewPager(c, url.URL{Path: views.PaymentsPath}, "cursor", models.DefaultPageSize)
	rows, next, err := p.paymentRows(c, pager.Request())
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.Payments(p.Site.Frame(c), views.List[views.Payment]{Rows: rows, Paging: pager.Paging(next)}))
}

func (p Portal) showPayment(c echo.Context) error {
	id, err := page.PathID(c)
	if err != nil {
		return err
	}
	payment, err := p.History.Payment(c.Request().Context(), page.Actor(c), page.Account(c).ID, id)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.PaymentDetail(p.Site.Frame(c), p.paymentRow(c, payment)))
}

func (p Portal) paymentRows(c echo.Context, request models.PageRequest) (rows []views.Payment, next string, err error) {
	found, err := p.History.Payments(c.Request().Context(), page.Actor(c), page.Account(c).ID, request)
	for _, payment := range found.Items {
		rows = append(rows, p.paymentRow(c, payment))
	}
	return rows, found.Next, err
}

// paymentRow gives Stripe's pages, which show the card and the address, only to those who pay.
func (p Portal) paymentRow(c echo.Context, payment models.Payment) views.Payment {
	money := func(amount models.Cents) string { return ui.Money(amount.Decimal(), payment.Currency) }
	row := views.Payment{
		ID: payment.ID.String(), Title: p.paymentTitle(payment), Status: payment.Status, Note: payment.Note, At: payment.CreatedAt,
		Amount: money(payment.Amount), Credits: payment.Credits, TakenBack: payment.TakenBack.Sum(), IsReturned: payment.IsReturned(),
	}
	if payment.PaidAt != nil {
		row.Amount, row.At = money(payment.Total), *payment.PaidAt
	}
	if payment.PaidAt != nil && payment.Total != payment.Amount {
		row.BeforeTax = money(payment.Amount)
	}
	if payment.Returned > 0 {
		row.Returned = money(payment.Returned)
	}
	if page.Actor(c).IsStaff() {
		row.StripeID = cmp.Or(payment.IntentID, payment.InvoiceID)
	}
	if accounts.Spend.Allows(page.Account(c).Role) || page.Actor(c).IsStaff() {
		row.InvoiceURL, row.ReceiptURL = payment.InvoiceURL, payment.ReceiptURL
	}
	return row
}

func (p Portal) paymentTitle(payment models.Payment) string {
	credits := describe.Unit(p.Catalogs.Current().Catalog).Count(payment.Credits)
	switch {
	case payment.Kind == models.PayTopUp && payment.Credits > 0:
		return "Top-up of " + credits
	case payment.Kind == models.PayAutoTopUp && payment.Credits > 0:
		return "Automatic top-up of " + credits
	case payment.Kind == models.PayOverage:
		return "Overage to the end of " + payment.Month.String()
	case payment.Kind == models.PayCard:
		return "Saving a card"
	case payment.Month != 0:
		return p.dealInWords(payment.Deal) + " for " + payment.Month.String()
	case payment.Plan != "":
		return p.dealInWords(payment.Deal)
	}
	return "Top-up"
}
