package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) askToClose(c echo.Context) error { return p.drawClose(c, http.StatusOK, ui.Problems{}) }

func (p Portal) closeOrganization(c echo.Context) error {
	account := page.Account(c)
	if err := p.Accounts.CloseOrganization(c.Request().Context(), page.Actor(c), account.ID, page.Field(c, "name")); err != nil {
		status, problems := p.Site.Explain(c, err, "name")
		return p.drawClose(c, status, problems)
	}
	return p.finishOn(c, models.ID{}, teamPath, "“"+account.Name+"” is closed.")
}

func (p Portal) drawClose(c echo.Context, status int, problems ui.Problems) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	if account.Kind == models.Personal {
		return page.Redirect(c, p.Site.Frame(c).URL(settingsPath+"/delete"))
	}
	return page.Render(c, status, views.CloseOrganization(p.Site.Frame(c), statement.Account(account), problems))
}

func (p Portal) askToDeleteUser(c echo.Context) error {
	return p.drawDeleteUser(c, http.StatusOK, ui.Problems{})
}

func (p Portal) deleteUser(c echo.Context) error {
	if err := p.Users.DeleteUser(c.Request().Context(), page.Actor(c), page.Field(c, "current_password")); err != nil {
		status, problems := p.Site.Explain(c, err, "current_password")
		return p.drawDeleteUser(c, status, problems)
	}
	return p.Site.FinishAsVisitor(c, "/login", page.Flash{Notice: "Your account is closed, and your sign-in is deleted."})
}

func (p Portal) drawDeleteUser(c echo.Context, status int, problems ui.Problems) error {
	shown := views.DeleteUserPage{HasPassword: page.Actor(c).User.PasswordHash != "", Problems: problems}
	for _, membership := range page.Memberships(c) {
		switch {
		case membership.Kind == models.Personal:
			account, err := p.Accounts.Account(c.Request().Context(), page.Actor(c), membership.ID)
			if err != nil {
				return err
			}
			shown.Remaining += account.Book.Balance().Remaining
		case membership.Role == models.Owner:
			shown.Owned = append(shown.Owned, ui.Link{Label: membership.Name, URL: ui.OnAccount(teamPath, membership.ID.String())})
		}
	}
	return page.Render(c, status, views.DeleteUser(p.Site.Frame(c), shown))
}
