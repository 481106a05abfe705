package admin

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const usersPath = "/admin/users"

func (a Console) listUsers(c echo.Context) error { return a.drawUsers(c, http.StatusOK, ui.Refused{}) }

func (a Console) linkToJoin(c echo.Context) error {
	link, err := a.Accounts.LinkToJoin(c.Request().Context(), page.Actor(c), page.Field(c, "email"), page.Field(c, "personal") != "")
	if err != nil {
		status, refused := a.Site.ExplainForm(c, err, "join", "email")
		return a.drawUsers(c, status, refused)
	}
	return a.handOut(c, usersPath, link)
}

func (a Console) drawUsers(c echo.Context, status int, refused ui.Refused) error {
	shown := views.UsersPage{Search: c.QueryParam("q"), Refused: refused, Link: handedLink(c)}
	pager := page.NewPager(c, url.URL{Path: usersPath}, "cursor", models.DefaultPageSize)
	found, err := a.Accounts.Users(c.Request().Context(), page.Actor(c), shown.Search, pager.Request())
	if err != nil {
		return err
	}
	for _, user := range found.Items {
		shown.Users.Rows = append(shown.Users.Rows, userRow(user))
	}
	shown.Users.Paging = pager.Paging(found.Next)
	return page.Render(c, status, views.AdminUsers(a.Site.Frame(c), shown))
}

func userRow(user models.User) views.User {
	return views.User{
		ID: user.ID.String(), Name: user.Name, Email: user.Email, Unverified: accounts.UnverifiedAddress(user),
		IsVerified: user.IsVerified, Role: string(accounts.StaffRoleOf(user)), HasTOTP: user.HasTOTP, CreatedAt: user.CreatedAt,
	}
}

// handOut shows a link once, on the next page.
func (a Console) handOut(c echo.Context, path string, link accounts.HandedLink) error {
	return a.Site.Finish(c, path, page.Flash{
		Notice: "The link works once, within " + link.Purpose.LifetimeInWords() + ".",
		Secret: a.Site.PublicURL.String() + link.Purpose.Path(link.Token), MailedTo: link.To,
	})
}

func handedLink(c echo.Context) views.HandedLink {
	return views.HandedLink{URL: page.FlashOf(c).Secret, To: page.FlashOf(c).MailedTo}
}
