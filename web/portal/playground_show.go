package portal

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
	"farebox/web/playground"
)

func (p Portal) showPlayground(c echo.Context) error {
	api := p.Catalogs.Current().Catalog
	operation := cmp.Or(api.Operation(c.QueryParam("operation")), describe.FirstOperation(api))
	shown, _, err := p.playground(c, operation, playground.FormOf(describe.Example(operation)), c.QueryParam("key"))
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.Playground(p.Site.Frame(c), shown))
}

// usePlayground prices the form's call afresh, and sends it unless only the price was asked for.
func (p Portal) usePlayground(c echo.Context) error {
	api := p.Catalogs.Current().Catalog
	form := views.CallForm{
		Method: page.Field(c, "method"), Target: page.Field(c, "target"), Headers: page.Field(c, "headers"),
		Body: strings.ReplaceAll(page.Field(c, "body"), "\r\n", "\n"), // as it was typed, and as the command has it
	}
	shown, call, err := p.playground(c, cmp.Or(api.Operation(page.Field(c, "operation")), describe.FirstOperation(api)), form, page.Field(c, "key"))
	if err != nil {
		return err
	}
	if page.Field(c, "intent") == "price" {
		return page.Render(c, http.StatusOK, views.Playground(p.Site.Frame(c), shown))
	}
	var key models.Key
	if _, err = playground.Read(form); err == nil {
		keyID, _ := models.ParseID(page.Field(c, "key"))
		key, err = p.Accounts.BorrowKey(c.Request().Context(), page.Actor(c), page.Account(c).ID, keyID, page.Field(c, "form_id"))
	}
	if err != nil {
		var status int
		status, shown.Problems = p.Site.Explain(c, err, "method", "target", "headers")
		return page.Render(c, status, views.Playground(p.Site.Frame(c), shown))
	}
	trial := playground.Send(p.Gateway, key, call, p.APIURL, c.RealIP(), c.Response().Writer)
	defer trial.Leave()
	shown.Answer = trial.Answer(func(code string) string { return describe.Refusal(api, code) })
	return page.Stream(c, views.Playground(p.Site.Frame(c), shown))
}

func (p Portal) playground(c echo.Context, operation *catalog.Operation, form views.CallForm, key string) (shown views.PlaygroundPage, call describe.Call, err error) {
	api := p.Catalogs.Current().Catalog
	account, err := p.currentAccount(c)
	if err != nil {
		return shown, call, err
	}
	keys, err := p.Accounts.UsableKeys(c.Request().Context(), page.Actor(c), account.ID)
	if err != nil {
		return shown, call, err
	}
	shown = views.PlaygroundPage{FormID: rand.Text(), Form: form, Key: key, Operation: operation.Name, Description: operation.Description, DocsURL: "/docs?operation=" + url.QueryEscape(operation.Name)}
	for _, each := range api.Operations {
		shown.Operations = append(shown.Operations, ui.Option{Value: each.Name, Label: each.Name + " · " + describe.Cost(api, each)})
	}
	for _, each := range keys {
		shown.Keys = append(shown.Keys, ui.Option{Value: each.ID.String(), Label: each.Name + " · " + each.Display})
	}
	shown.Methods = playground.Methods(operation)
	shown.Remaining = account.Book.Balance().Remaining
	shown.SeesAllKeys = accounts.ManageAllKeys.Allows(page.Account(c).Role)
	if call, err = playground.Read(form); err != nil {
		shown.Price.Note = err.Error()
		return shown, call, nil
	}
	shown.Price, shown.Curl = playground.Price(api, call), call.Curl(p.APIURL, "$API_KEY")
	return shown, call, nil
}
