package portal

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"
	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/payments"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

const topUpPath = "/dashboard/topup"

func (p Portal) showTopUp(c echo.Context) error { return p.drawTopUp(c, http.StatusOK, ui.Refused{}) }

func (p Portal) drawTopUp(c echo.Context, status int, refused ui.Refused) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	api := p.Catalogs.Current().Catalog
	shown := views.TopUpPage{
		Account: statement.Account(account), Currency: strings.ToUpper(api.Currency), Refused: refused, Amount: refused.Value("top-up", "amount", c.QueryParam("amount")),
		TakesPayments: p.Payments != nil, CanSpend: accounts.Spend.Allows(page.Account(c).Role),
		Least: ui.Money(api.Payments.MinTopUp, api.Currency), Most: ui.Money(api.Payments.MaxTopUp, api.Currency),
	}
	if price := account.CreditPriceIn(api); price.IsPositive() {
		shown.Price, shown.IsOwnPrice = ui.Money(price, api.Currency), account.CreditPrice.Valid
		quote := func(amount decimal.Decimal) views.TopUpQuote {
			bought := payments.CreditsFor(amount, price)
			return views.TopUpQuote{Amount: amount.StringFixed(2), Money: p.money(bought.Cost), Credits: bought.Credits}
		}
		for _, times := range []int64{2, 5, 20, 100} {
			if amount := api.Payments.MinTopUp.Mul(decimal.NewFromInt(times)); !amount.GreaterThan(api.Payments.MaxTopUp) && !amount.LessThan(price) {
				shown.Examples = append(shown.Examples, quote(amount))
			}
		}
		if shown.Amount != "" && refused.Form == "" {
			var checks models.Checks
			if amount := readAmount(&checks, "amount", shown.Amount); checks.Err() == nil {
				shown.Asked = new(quote(amount))
			} else {
				shown.Refused.Form = "top-up"
				status, shown.Refused.Problems = p.Site.Explain(c, checks.Err(), "amount")
			}
		}
	}
	if err := p.addPaymentsTo(c, &shown, account); err != nil {
		return err
	}
	return page.Render(c, status, views.TopUp(p.Site.Frame(c), shown))
}

func (p Portal) addPaymentsTo(c echo.Context, shown *views.TopUpPage, account accounts.Summary) error {
	if p.Payments == nil {
		return nil
	}
	status, err := p.Payments.Status(c.Request().Context(), account)
	for _, payment := range status.Outstanding {
		if payment.Status == models.PaymentPending {
			shown.Pending = append(shown.Pending, views.TopUpQuote{Money: p.money(payment.Amount), Credits: payment.Credits})
		}
	}
	if shown.Auto.Card = status.Card; status.AutoAmount > 0 {
		shown.Auto = views.AutoTopUp{
			IsOn: true, Card: status.Card, Stopped: status.AutoStopped, Threshold: status.AutoThreshold,
			Amount: status.AutoAmount.Decimal().StringFixed(2), Cap: status.AutoCap.Decimal().StringFixed(2),
			Spent: p.money(status.AutoSpent), IsAtCap: status.AutoSpent+status.AutoAmount > status.AutoCap,
		}
	}
	return err
}
