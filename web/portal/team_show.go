package portal

import (
	"crypto/rand"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (p Portal) showTeam(c echo.Context) error {
	if page.Account(c).ID.IsZero() && namedAccount(c) != "" {
		return notYourAccount()
	}
	return p.drawTeam(c, http.StatusOK, ui.Refused{})
}

func (p Portal) drawTeam(c echo.Context, status int, refused ui.Refused) error {
	ctx, actor, account := c.Request().Context(), page.Actor(c), page.Account(c)
	shown := views.TeamPage{
		Refused: refused, FormID: rand.Text(), CanMail: p.Users.CanMail, IsVerified: actor.User.IsVerified,
		CanCreate: accounts.MayCreateOrganization(page.Memberships(c)), HasFreeAllowance: p.Catalogs.Current().DefaultPlan().Credits > 0,
	}
	offers, err := p.Accounts.OffersTo(ctx, actor)
	if err != nil {
		return err
	}
	shown.Offers = invitationRows(offers, nil)
	if account.Kind == models.Organization {
		managed := accounts.RolesManagedBy(account.Role)
		team, err := p.Accounts.Team(ctx, actor, account.ID)
		if err != nil {
			return err
		}
		if offers, err = p.Accounts.OffersBy(ctx, actor, account.ID); err != nil {
			return err
		}
		shown.Team = &views.Team{Name: account.Name, Roles: managed, Invited: invitationRows(offers, managed)}
		for _, member := range team {
			shown.Team.Members = append(shown.Team.Members, memberRow(c, member))
		}
	}
	return page.Render(c, status, views.TeamOf(p.Site.Frame(c), shown))
}

func memberRow(c echo.Context, member accounts.Teammate) views.Member {
	return views.Member{
		ID: member.UserID.String(), Name: member.Name, Email: member.Email, Role: member.Role, JoinedAt: member.CreatedAt, Keys: member.Keys,
		IsVerified: member.IsVerified, HasTOTP: member.HasTOTP, IsYou: member.UserID == page.Actor(c).User.ID,
		IsManaged: slices.Contains(accounts.RolesManagedBy(page.Account(c).Role), member.Role),
	}
}

func invitationRows(offers []accounts.Offer, managed []models.Role) (rows []views.Invitation) {
	for _, offer := range offers {
		rows = append(rows, views.Invitation{
			ID: offer.ID.String(), Email: offer.Email, Organization: offer.AccountName, Inviter: offer.Inviter, Role: offer.Role,
			EndsAt: offer.ExpiresAt, IsManaged: slices.Contains(managed, offer.Role),
		})
	}
	return rows
}

func (p Portal) createOrganization(c echo.Context) error {
	created, err := p.Accounts.CreateOrganization(c.Request().Context(), page.Actor(c), page.Field(c, "name"), page.Field(c, "form_id"))
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "organization", "name")
		return p.drawTeam(c, status, refused)
	}
	return p.finishOn(c, created.ID, teamPath, "“"+created.Name+"” is created. Invite your team to it.")
}
