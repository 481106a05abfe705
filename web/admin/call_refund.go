package admin

import (
	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// refundCall goes back to the call's page, which shows the refund or says why there is none.
func (a Console) refundCall(c echo.Context) error {
	id, flash := page.Account(c).ID, page.Flash{Notice: "The call is refunded."}
	request, isID := models.ParseID(page.Field(c, "request_id"))
	_, err := a.Accounts.Refund(c.Request().Context(), page.Actor(c), id, page.Field(c, "request_id"), page.Field(c, "reason"))
	if isID && (models.HasCode(err, models.Invalid) || models.HasCode(err, models.Conflict)) {
		flash = page.Flash{Warning: models.Public(err).Message}
	} else if err != nil {
		return err
	}
	return a.Site.Finish(c, views.AccountPath(id.String())+"/logs/"+request.String(), flash)
}
