package portal

import (
	"strings"
	"time"
	"unicode"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/web/page"
)

func (p Portal) createKey(c echo.Context) error {
	var created accounts.CreatedKey
	input, err := newKeyIn(c)
	if err == nil {
		created, err = p.Accounts.CreateKey(c.Request().Context(), page.Actor(c), page.Account(c).ID, input)
	}
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "key", "name", "expires_at", "daily_credit_cap", "monthly_credit_cap", "allowed_ips", "operations")
		return p.drawKeys(c, status, refused)
	}
	return p.Site.Finish(c, keysPath, page.Flash{Secret: created.Secret})
}

func newKeyIn(c echo.Context) (accounts.NewKey, error) {
	var checks models.Checks
	key := accounts.NewKey{
		Name: page.Field(c, "name"), FormID: page.Field(c, "form_id"), Operations: page.Fields(c, "operations"),
		DailyCreditCap:   page.OptionalWhole(&checks, "daily_credit_cap", page.Field(c, "daily_credit_cap")),
		MonthlyCreditCap: page.OptionalWhole(&checks, "monthly_credit_cap", page.Field(c, "monthly_credit_cap")),
	}
	if day := strings.TrimSpace(page.Field(c, "expires_at")); day != "" {
		end, err := time.Parse(time.DateOnly, day)
		checks.Require(err == nil, "expires_at", "Give a date such as 2030-12-31.")
		key.ExpiresAt = &end
	}
	isSeparator := func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }
	if addresses := strings.FieldsFunc(page.Field(c, "allowed_ips"), isSeparator); len(addresses) > 0 {
		key.AllowedIPs = addresses
	}
	return key, checks.Err()
}
