package portal

import (
	"slices"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views/ui"
	"farebox/web/page"
)

const accountCookie = "account"

// seat finds the account that a request is about: the one that its form or query names, or else
// the one that this browser showed last. A form never falls back on that, as another tab may have switched.
func (p Portal) seat(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		memberships, err := p.Accounts.Memberships(c.Request().Context(), page.Actor(c).User.ID)
		if err != nil {
			return err
		}
		wanted, last := namedAccount(c), p.Site.Cookie(c, accountCookie)
		mayGuess := wanted == "" && page.IsRead(c)
		if mayGuess {
			wanted = last
		}
		var account accounts.Membership
		if at := slices.IndexFunc(memberships, func(m accounts.Membership) bool { return m.ID.String() == wanted }); at >= 0 {
			account = memberships[at]
		} else if mayGuess && len(memberships) > 0 {
			account = memberships[0]
		}
		if id := account.ID.String(); len(memberships) > 1 && !account.ID.IsZero() && id != last {
			p.Site.SetCookie(c, accountCookie, id, accounts.SignInLifetime)
		}
		page.Seat(c, memberships, account)
		return next(c)
	}
}

func namedAccount(c echo.Context) string {
	if page.IsRead(c) {
		return c.QueryParam(ui.AccountParam)
	}
	return page.Field(c, ui.AccountParam)
}

// require keeps a page from those whose role lacks the right. Each use case checks again, under the account's lock.
func (p Portal) require(right accounts.Right) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			account := page.Account(c)
			switch {
			case !account.ID.IsZero():
			case page.IsRead(c) && namedAccount(c) == "": // the user has none, but may be invited to one
				return page.Redirect(c, teamPath)
			default:
				return notYourAccount()
			}
			if err := right.Require(account.Role); err != nil {
				return err
			}
			return next(c)
		}
	}
}

// currentAccount is the request's account, with its money.
func (p Portal) currentAccount(c echo.Context) (accounts.Summary, error) {
	return p.Accounts.Account(c.Request().Context(), page.Actor(c), page.Account(c).ID)
}

func notYourAccount() error {
	return models.Errorf(models.NotFound, "That account is closed, or is not one of yours. Nothing was changed.")
}

// finishOn ends a form on another account's page, or with a zero id on whichever the user still has.
func (p Portal) finishOn(c echo.Context, account models.ID, path, notice string) error {
	page.Seat(c, nil, accounts.Membership{})
	if !account.IsZero() {
		path = ui.OnAccount(path, account.String())
	}
	return p.Site.Finish(c, path, page.Flash{Notice: notice})
}
