package page

import (
	"crypto/rand"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views/ui"
)

const (
	visitKey      = "farebox.visit"
	visitorCookie = "visitor"
)

// visit is who a request is from.
type visit struct {
	// user is nil on a page that is open to all.
	user   *models.User
	signIn models.ID
	// secret is held by this browser alone. Its forms and flashes are tied to it.
	secret string
	flash  Flash
	// memberships and account are set on the dashboard. The account is zero for a user who has none.
	memberships []accounts.Membership
	account     accounts.Membership
	banners     []ui.Banner
}

func visitOf(c echo.Context) visit {
	found, _ := c.Get(visitKey).(visit)
	return found
}

// Actor is the signed-in user, as the use cases know them.
func Actor(c echo.Context) accounts.Actor {
	actor := accounts.Actor{User: visitOf(c).user, SignIn: visitOf(c).signIn, Channel: models.ByPage, IP: c.RealIP(), AsCustomer: !isConsole(c)}
	if !actor.AsCustomer && Field(c, ui.OnceField) != "" {
		// With the values in it, going back and typing something else is another sending.
		actor.Reason, actor.Form = Field(c, "reason"), c.Request().URL.Path+"?"+c.Request().PostForm.Encode()
	}
	return actor
}

func isConsole(c echo.Context) bool { return strings.HasPrefix(c.Request().URL.Path+"/", "/admin/") }

// Inspect records the account that a page of the console is about.
func Inspect(c echo.Context, account models.Account) {
	Seat(c, nil, accounts.Membership{Account: account})
}

// subjectOf is nil except on such a page.
func subjectOf(c echo.Context) *ui.Subject {
	account := Account(c)
	if !isConsole(c) || account.ID.IsZero() {
		return nil
	}
	return &ui.Subject{ID: account.ID.String(), Name: account.Name, Path: "/admin/accounts/" + account.ID.String()}
}

// Seat records the user's accounts, and the one that the request is about.
func Seat(c echo.Context, memberships []accounts.Membership, account accounts.Membership) {
	seated := visitOf(c)
	seated.memberships, seated.account = memberships, account
	c.Set(visitKey, seated)
}

// Warn puts a banner above whichever page is drawn.
func Warn(c echo.Context, banner ui.Banner) {
	warned := visitOf(c)
	warned.banners = append(warned.banners, banner)
	c.Set(visitKey, warned)
}

// Account is the one that a dashboard request is about, with the user's role in it.
func Account(c echo.Context) accounts.Membership { return visitOf(c).account }

// Memberships are the user's accounts, on a dashboard page.
func Memberships(c echo.Context) []accounts.Membership { return visitOf(c).memberships }

// Admit takes a request in as that of a signed-in user, and checks its form if it has one.
func (s *Site) Admit(c echo.Context, user *accounts.SignedIn, signInToken string) error {
	c.Set(visitKey, visit{user: &user.User, signIn: user.SignInID, secret: signInToken, flash: s.takeFlash(c, signInToken)})
	return s.checkForm(c)
}

// AdmitVisitors guards the forms of a page that is open to all.
func (s *Site) AdmitVisitors(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		secret := s.Cookie(c, visitorCookie)
		if secret == "" {
			if !IsRead(c) {
				return models.Errorf(models.Forbidden,
					"The form came without its cookie. Allow cookies, open the page afresh at %s, and try again.", s.PublicURL)
			}
			secret = rand.Text()
			s.SetCookie(c, visitorCookie, secret, 0)
		}
		c.Set(visitKey, visit{secret: secret, flash: s.takeFlash(c, secret)})
		if err := s.checkForm(c); err != nil {
			return err
		}
		return next(c)
	}
}
