package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) askToRemoveMember(c echo.Context) error {
	member, err := p.managedMember(c)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.RemoveMember(p.Site.Frame(c), memberRow(c, member)))
}

func (p Portal) removeMember(c echo.Context) error {
	member, err := p.managedMember(c)
	if err != nil {
		return err
	}
	return p.remove(c, member.UserID, member.Email+" is removed.")
}

func (p Portal) askToLeave(c echo.Context) error {
	member, err := p.teammate(c, page.Actor(c).User.ID)
	if err != nil {
		return err
	}
	if err := accounts.RequireManages(models.Owner, member.Role); err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.RemoveMember(p.Site.Frame(c), memberRow(c, member)))
}

func (p Portal) leave(c echo.Context) error { return p.remove(c, page.Actor(c).User.ID, "") }

func (p Portal) remove(c echo.Context, user models.ID, notice string) error {
	actor, account := page.Actor(c), page.Account(c)
	if err := p.Accounts.RemoveMember(c.Request().Context(), actor, account.ID, user, page.Field(c, "revoke_keys") != ""); err != nil {
		return err
	}
	if user == actor.User.ID {
		return p.finishOn(c, models.ID{}, teamPath, "You have left “"+account.Name+"”.")
	}
	return p.Site.Finish(c, teamPath, page.Flash{Notice: notice})
}
