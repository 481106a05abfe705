package portal

import (
	"regexp"
	"strings"

	"github.com/labstack/echo/v4"
	"github.com/shopspring/decimal"

	"farebox/models"
	"farebox/views/ui"
	"farebox/web/page"
)

// moneyAmount takes a comma only between thousands, so that 1,50 is never read as 150.
var moneyAmount = regexp.MustCompile(`^(\d{1,9}|[1-9]\d{0,2}(,\d{3}){1,2})(\.\d{1,2})?$`)

func readAmount(checks *models.Checks, field, text string) decimal.Decimal {
	text = strings.TrimSpace(text)
	checks.Require(moneyAmount.MatchString(text), field, "Give an amount such as 25 or 1,250.50, with a point before the cents.")
	amount, _ := decimal.NewFromString(strings.ReplaceAll(moneyAmount.FindString(text), ",", ""))
	return amount
}

func (p Portal) money(amount models.Cents) string {
	return ui.Money(amount.Decimal(), p.Catalogs.Current().Currency)
}

// withStripe is for the routes that mean nothing without it.
func (p Portal) withStripe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if p.Payments == nil {
			return models.Errorf(models.Conflict, "Nothing can be paid for on this site. Ask its operator.")
		}
		return next(c)
	}
}

// notePayments puts up an account's banners, and lets the pages that sell lead on to Stripe.
func (p Portal) notePayments(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if p.Payments == nil || page.Account(c).ID.IsZero() {
			return next(c)
		}
		if path := c.Request().URL.Path; strings.HasPrefix(path, billingPath) || strings.HasPrefix(path, topUpPath) {
			sources := "https:" // Checkout may be on a domain of the operator's
			if testServer := p.Payments.APIURL; testServer != nil {
				sources += " " + testServer.Scheme + "://" + testServer.Host
			}
			page.LetFormsLeadTo(c, sources)
		}
		warning, err := p.Payments.Warning(c.Request().Context(), page.Account(c))
		if err != nil {
			return err
		}
		if toBilling := (ui.Link{Label: "Go to billing", URL: billingPath}); warning.PlanEndsAt != nil {
			page.Warn(c, ui.Banner{Text: "This month's payment has failed. Unless it is paid, the plan ends on " + ui.Moment(*warning.PlanEndsAt) + ". Until then there is no overage.", Link: toBilling})
		} else if warning.HasUnpaid {
			page.Warn(c, ui.Banner{Text: "An invoice is unpaid.", Link: toBilling})
		}
		if warning.AutoStopped {
			page.Warn(c, ui.Banner{Text: "Automatic top-ups have stopped.", Link: ui.Link{Label: "See why", URL: topUpPath}})
		}
		return next(c)
	}
}
