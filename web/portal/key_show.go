package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (p Portal) showKey(c echo.Context) error { return p.drawKey(c, http.StatusOK, ui.Refused{}) }

func (p Portal) renameKey(c echo.Context) error {
	key, err := p.changeableKey(c)
	if err != nil {
		return err
	}
	if err := p.Accounts.RenameKey(c.Request().Context(), page.Actor(c), key.ID, page.Field(c, "name")); err != nil {
		status, refused := p.Site.ExplainForm(c, err, "rename", "name")
		return p.drawKey(c, status, refused)
	}
	return p.Site.Finish(c, views.KeyPath(key.ID.String()), page.Flash{Notice: "The key is renamed."})
}

func (p Portal) drawKey(c echo.Context, status int, refused ui.Refused) error {
	key, err := p.keyInPath(c)
	if err != nil {
		return err
	}
	shown := views.KeyPage{Refused: refused, CanChange: mayChangeKey(c, key) == nil, IsOperators: key.CreatedBy.IsZero()}
	if shown.Key, err = p.describeKey(c, key); err != nil {
		return err
	}
	team, err := p.Accounts.Team(c.Request().Context(), page.Actor(c), key.AccountID)
	if err != nil {
		return err
	}
	if maker, err := accounts.FindTeammate(team, key.CreatedBy); err == nil {
		shown.Maker = maker.Email
	}
	return page.Render(c, status, views.KeyDetail(p.Site.Frame(c), shown))
}

// keyInPath finds a key of the request's account alone, even for a member of several.
func (p Portal) keyInPath(c echo.Context) (models.Key, error) {
	id, err := page.PathID(c)
	if err != nil {
		return models.Key{}, err
	}
	key, err := p.Accounts.Key(c.Request().Context(), page.Actor(c), id)
	if err == nil && key.AccountID != page.Account(c).ID {
		return models.Key{}, models.Errorf(models.NotFound, "That key belongs to another of your accounts. Switch to it first.")
	}
	return key, err
}

func (p Portal) changeableKey(c echo.Context) (models.Key, error) {
	key, err := p.keyInPath(c)
	if err == nil {
		err = mayChangeKey(c, key)
	}
	return key, err
}

func mayChangeKey(c echo.Context, key models.Key) error {
	return accounts.RightTo(key, page.Actor(c).User.ID).Require(page.Account(c).Role)
}

func (p Portal) describeKey(c echo.Context, key models.Key) (views.Key, error) {
	account, err := p.currentAccount(c)
	if err != nil {
		return views.Key{}, err
	}
	described, err := p.DescribeKeys(c.Request().Context(), page.Actor(c), account, key)
	if err != nil {
		return views.Key{}, err
	}
	return described[0], nil
}
