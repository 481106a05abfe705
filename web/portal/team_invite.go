package portal

import (
	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/web/page"
)

func (p Portal) invite(c echo.Context) error {
	err := p.Accounts.Invite(c.Request().Context(), page.Actor(c), page.Account(c).ID, page.Field(c, "email"), models.Role(page.Field(c, "role")))
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "invite", "email", "role")
		return p.drawTeam(c, status, refused)
	}
	notice := "The invitation is on its way."
	if !p.Users.CanMail {
		notice = "The invitation is made. No mail is sent from here, so tell them about it yourself."
	}
	return p.Site.Finish(c, teamPath, page.Flash{Notice: notice})
}

func (p Portal) withdrawInvitation(c echo.Context) error {
	id, err := page.PathID(c)
	if err != nil {
		return err
	}
	if err := p.Accounts.WithdrawInvitation(c.Request().Context(), page.Actor(c), page.Account(c).ID, id); err != nil {
		return err
	}
	return p.Site.Finish(c, teamPath, page.Flash{Notice: "The invitation is withdrawn."})
}

func (p Portal) answerInvitation(c echo.Context) error {
	id, err := page.PathID(c)
	if err != nil {
		return err
	}
	accept := page.Field(c, "answer") == "accept"
	account, err := p.Accounts.AnswerInvitation(c.Request().Context(), page.Actor(c), id, accept)
	switch {
	case err != nil:
		return err
	case accept:
		return p.finishOn(c, account, "/dashboard", "You have joined the team.")
	}
	return p.Site.Finish(c, teamPath, page.Flash{Notice: "The invitation is declined."})
}
