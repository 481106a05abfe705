package admin

import (
	"net/http"
	"net/url"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const codesPath = "/admin/codes"

func (a Console) listCodes(c echo.Context) error { return a.drawCodes(c, http.StatusOK, ui.Refused{}) }

// createCode leaves a field that it cannot read at zero, which the use case refuses by name.
func (a Console) createCode(c echo.Context) error {
	whole := func(name string) int64 {
		if number, isWhole := page.ParseWhole(page.Field(c, name)); isWhole {
			return number
		}
		return 0
	}
	end, _ := time.Parse(time.DateOnly, page.Field(c, "expires_at"))
	promo, err := a.Accounts.CreatePromoCode(c.Request().Context(), page.Actor(c), accounts.NewPromoCode{
		Code: page.Field(c, "code"), Credits: whole("credits"), MaxUses: whole("max_uses"), ExpiresAt: end,
	})
	return a.settle(c, err, codesPath, "The code "+promo.Code+" is ready.", a.drawCodes, "code", "credits", "max_uses", "expires_at")
}

func (a Console) endCode(c echo.Context) error {
	id, _ := models.ParseID(c.Param("id"))
	return a.settle(c, a.Accounts.EndPromoCode(c.Request().Context(), page.Actor(c), id), codesPath, "The code has ended.", a.drawCodes)
}

func (a Console) drawCodes(c echo.Context, status int, refused ui.Refused) error {
	pager := page.NewPager(c, url.URL{Path: codesPath}, "cursor", models.DefaultPageSize)
	found, err := a.Accounts.PromoCodes(c.Request().Context(), page.Actor(c), pager.Request())
	if err != nil {
		return err
	}
	return page.Render(c, status, views.PromoCodes(a.Site.Frame(c), views.List[models.PromoCode]{Rows: found.Items, Paging: pager.Paging(found.Next)}, a.Clock(), refused))
}
