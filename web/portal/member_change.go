package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) teammate(c echo.Context, user models.ID) (accounts.Teammate, error) {
	team, err := p.Accounts.Team(c.Request().Context(), page.Actor(c), page.Account(c).ID)
	if err != nil {
		return accounts.Teammate{}, err
	}
	return accounts.FindTeammate(team, user)
}

// managedMember is the one in the path, if the user may change them.
func (p Portal) managedMember(c echo.Context) (accounts.Teammate, error) {
	id, err := page.PathID(c)
	if err != nil {
		return accounts.Teammate{}, err
	}
	member, err := p.teammate(c, id)
	if err == nil {
		err = accounts.RequireManages(page.Account(c).Role, member.Role)
	}
	return member, err
}

func (p Portal) showMember(c echo.Context) error {
	member, err := p.managedMember(c)
	if err != nil {
		return err
	}
	role := page.Account(c).Role
	return page.Render(c, http.StatusOK, views.ManageMember(p.Site.Frame(c), memberRow(c, member), accounts.RolesManagedBy(role), accounts.Own.Allows(role)))
}

func (p Portal) changeRole(c echo.Context) error {
	member, err := p.managedMember(c)
	if err != nil {
		return err
	}
	role := page.Field(c, "role")
	if err := p.Accounts.ChangeRole(c.Request().Context(), page.Actor(c), page.Account(c).ID, member.UserID, models.Role(role)); err != nil {
		return err
	}
	return p.Site.Finish(c, teamPath, page.Flash{Notice: member.Email + " now has the " + role + " role."})
}

func (p Portal) askToHandOver(c echo.Context) error {
	member, err := p.managedMember(c)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.HandOver(p.Site.Frame(c), memberRow(c, member)))
}

func (p Portal) handOver(c echo.Context) error {
	member, err := p.managedMember(c)
	if err != nil {
		return err
	}
	if err := p.Accounts.HandOver(c.Request().Context(), page.Actor(c), page.Account(c).ID, member.UserID); err != nil {
		return err
	}
	return p.Site.Finish(c, teamPath, page.Flash{Notice: member.Email + " is the owner now, and you are a manager."})
}
