package admin

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (a Console) userInPath(c echo.Context) (models.User, error) {
	id, err := page.PathID(c)
	if err != nil {
		return models.User{}, err
	}
	return a.Accounts.User(c.Request().Context(), page.Actor(c), id)
}

func (a Console) showUser(c echo.Context) error {
	user, err := a.userInPath(c)
	if err != nil {
		return err
	}
	memberships, err := a.Accounts.Memberships(c.Request().Context(), user.ID)
	if err != nil {
		return err
	}
	shown := views.UserPage{User: userRow(user), Link: handedLink(c)}
	for _, account := range memberships {
		shown.Accounts = append(shown.Accounts, ui.Link{Label: account.Name + " (" + string(account.Role) + ")", URL: views.AccountPath(account.ID.String())})
	}
	return page.Render(c, http.StatusOK, views.AdminUser(a.Site.Frame(c), shown))
}

func (a Console) linkForUser(link func(context.Context, accounts.Actor, models.ID) (accounts.HandedLink, error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		id, err := page.PathID(c)
		if err != nil {
			return err
		}
		handed, err := link(c.Request().Context(), page.Actor(c), id)
		if err != nil {
			return err
		}
		return a.handOut(c, views.UserPath(id.String()), handed)
	}
}

func (a Console) askToTakeTOTP(c echo.Context) error {
	user, err := a.userInPath(c)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.TakeTOTP(a.Site.Frame(c), userRow(user)))
}

func (a Console) takeTOTP(c echo.Context) error {
	id, err := page.PathID(c)
	if err != nil {
		return err
	}
	if err := a.Accounts.TakeTOTP(c.Request().Context(), page.Actor(c), id); err != nil {
		return err
	}
	return a.Site.Finish(c, views.UserPath(id.String()), page.Flash{Notice: "Two-step sign-in is off."})
}
