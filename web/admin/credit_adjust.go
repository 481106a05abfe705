package admin

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

func (a Console) adjustCredits(c echo.Context) error {
	account, err := a.accountInPath(c)
	if err != nil {
		return err
	}
	form := views.AdjustmentForm{
		ID: page.Field(c, "form_id"), Credits: page.Field(c, "credits"),
		Reason: page.Field(c, "reason"), ExpiresAt: page.Field(c, "expires_at"),
	}
	adjustment, err := readAdjustment(form, a.Clock())
	if err != nil {
		return a.refuseAdjustment(c, account, form, err)
	}
	if page.Field(c, "confirmed") != "yes" {
		return a.preview(c, account, form, adjustment.Credits)
	}
	_, repeated, err := a.Accounts.Adjust(c.Request().Context(), page.Actor(c), account.ID, adjustment)
	if err != nil {
		return a.refuseAdjustment(c, account, form, err)
	}
	return a.Site.Finish(c, views.AccountPath(account.ID.String()), page.Flash{Notice: outcome(adjustment.Credits, repeated)})
}

func (a Console) preview(c echo.Context, account accounts.Summary, form views.AdjustmentForm, credits int64) error {
	shown := statement.Account(account)
	if -credits > shown.Remaining {
		return a.refuseAdjustment(c, account, form,
			models.FieldErrorf(models.Conflict, "credits", "The account has only %s to remove.", ui.Count(shown.Remaining, "credit")))
	}
	return page.Render(c, http.StatusOK, views.PreviewAdjustment(a.Site.Frame(c), shown, credits, form))
}

// refuseAdjustment keeps the form's id, so that trying again after an outage cannot act twice.
func (a Console) refuseAdjustment(c echo.Context, account accounts.Summary, form views.AdjustmentForm, err error) error {
	var status int
	status, form.Problems = a.Site.Explain(c, err, "credits", "reason", "expires_at")
	return a.drawAccount(c, status, account, form)
}

func readAdjustment(form views.AdjustmentForm, now time.Time) (accounts.Adjustment, error) {
	var checks models.Checks
	var adjustment accounts.Adjustment
	var isWhole bool
	adjustment.Credits, isWhole = page.ParseWhole(form.Credits)
	checks.Require(isWhole, "credits", "Give a whole number, such as 500 or -500.")
	adjustment.Reason = accounts.RequireReason(&checks, form.Reason)
	if end := strings.TrimSpace(form.ExpiresAt); end != "" {
		var err error
		adjustment.ExpiresAt, err = time.Parse(time.DateOnly, end)
		checks.Require(err == nil && adjustment.ExpiresAt.After(now), "expires_at", "Give a future date as year-month-day, or leave it empty.")
	}
	ledger.CheckAdjustment(&checks, adjustment.Credits, adjustment.ExpiresAt)
	if form.ID != "" {
		// With the input in the key, going back and typing something else is a new adjustment.
		adjustment.IdempotencyKey = fmt.Sprintf("form %q %d %d %s", form.ID, adjustment.Credits, adjustment.ExpiresAt.Unix(), adjustment.Reason)
	}
	return adjustment, checks.Err()
}

func outcome(credits int64, repeated bool) string {
	done := "Added " + ui.Count(credits, "credit") + "."
	if credits < 0 {
		done = "Removed " + ui.Count(-credits, "credit") + "."
	}
	if repeated {
		return done + " The form was sent twice, and acted once."
	}
	return done
}
