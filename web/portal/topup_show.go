package portal

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/labstack/echo/v4"
	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

// moneyAmount takes a comma only between thousands, so that 1,50 is never read as 150.
var moneyAmount = regexp.MustCompile(`^(\d{1,9}|[1-9]\d{0,2}(,\d{3}){1,2})(\.\d{1,2})?$`)

func (p Portal) showTopUp(c echo.Context) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	api, status := p.Catalogs.Current().Catalog, http.StatusOK
	shown := views.TopUpPage{Account: statement.Account(account), Amount: c.QueryParam("amount"), Currency: strings.ToUpper(api.Currency)}
	if price := account.CreditPriceIn(api); price.IsPositive() {
		shown.Price, shown.IsOwnPrice = ui.Money(price, api.Currency), account.CreditPrice.Valid
		quote := func(amount decimal.Decimal) views.TopUpQuote {
			credits, _ := amount.QuoRem(price, 0)
			return views.TopUpQuote{Money: ui.Money(amount, api.Currency), Credits: decimal.Min(credits, decimal.NewFromInt(catalog.MaxCredits)).IntPart()}
		}
		for _, amount := range []int64{10, 25, 100, 500} {
			shown.Examples = append(shown.Examples, quote(decimal.NewFromInt(amount)))
		}
		if shown.Amount != "" {
			if amount, err := parseAmount(shown.Amount); err != nil {
				status, shown.Problems = p.Site.Explain(c, err, "amount")
			} else {
				shown.Asked = new(quote(amount))
			}
		}
	}
	return page.Render(c, status, views.TopUp(p.Site.Frame(c), shown))
}

func parseAmount(text string) (decimal.Decimal, error) {
	if text = strings.TrimSpace(text); !moneyAmount.MatchString(text) {
		return decimal.Decimal{}, models.FieldErrorf(models.Invalid, "amount", "Give an amount such as 25 or 1,250.50, with a point before the cents.")
	}
	return decimal.NewFromString(strings.ReplaceAll(text, ",", ""))
}
