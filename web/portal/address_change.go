package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) changeAddress(c echo.Context) error {
	err := p.Users.ChangeAddress(c.Request().Context(), page.Actor(c), page.Field(c, "current_password"), page.Field(c, "email"))
	return p.settle(c, "address", err, page.Flash{Notice: "The address is saved."})
}

func (p Portal) askToVerify(c echo.Context) error {
	return p.settle(c, "link", p.Users.AskToVerify(c.Request().Context(), page.Actor(c)), page.Flash{Notice: "A link is on its way."})
}

func (p Portal) showAddressLink(c echo.Context) error {
	link, err := p.Users.AddressLink(c.Request().Context(), page.Actor(c), c.Param("token"))
	if models.HasCode(err, models.NotFound) {
		return page.Render(c, http.StatusNotFound, views.DeadAddressLink(p.Site.Frame(c)))
	}
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.VerifyAddress(p.Site.Frame(c), link.Email))
}

func (p Portal) verifyAddress(c echo.Context) error {
	err := p.Users.VerifyAddress(c.Request().Context(), page.Actor(c), c.Param("token"))
	if models.HasCode(err, models.NotFound) {
		return page.Render(c, http.StatusNotFound, views.DeadAddressLink(p.Site.Frame(c)))
	}
	if err != nil {
		return p.settle(c, "link", err, page.Flash{})
	}
	// An imported account may have taken the place of the form's.
	return p.finishOn(c, models.ID{}, settingsPath, "Your address is verified.")
}
