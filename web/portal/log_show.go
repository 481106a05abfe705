package portal

import (
	"fmt"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) showLog(c echo.Context) error {
	ctx, actor, account := c.Request().Context(), page.Actor(c), page.Account(c).ID
	id, err := page.PathID(c)
	if err != nil {
		return err
	}
	entries, err := p.SearchEntries(ctx, actor, account, accounts.EntryFilter{RequestID: id}, models.PageRequest{}, statement.AudienceOf(page.Actor(c)))
	if err != nil {
		return err
	}
	for i := range entries.Items {
		entries.Items[i].CauseURL, entries.Items[i].RequestID = "", "" // this page
	}
	shown := views.RequestPage{ID: id.String(), Entries: entries.Items, KeptDays: int64(p.LogRetention / oneDay)}
	request, err := p.Usage.Request(ctx, actor, account, id)
	switch isMissing := models.HasCode(err, models.NotFound); {
	case isMissing && len(entries.Items) == 0:
		return page.Render(c, http.StatusNotFound, views.RequestNotFound(p.Site.Frame(c), shown))
	case isMissing:
		shown.Why = p.whyNotLogged(id, entries.Items[len(entries.Items)-1].At)
		return page.Render(c, http.StatusOK, views.Request(p.Site.Frame(c), shown))
	case err != nil:
		return err
	}
	keys, err := p.Accounts.KeysByID(ctx, actor, account, []models.ID{request.KeyID})
	if err != nil {
		return err
	}
	call := p.callOf(request)
	shown.Call, shown.Why = &call, explain(p.Catalogs.Current().Catalog, request)
	shown.Detail = request.Detail
	shown.KeyName, shown.KeyURL, shown.Code = keys[request.KeyID].Name, logsPath+"?key="+request.KeyID.String(), request.Outcome
	return page.Render(c, http.StatusOK, views.Request(p.Site.Frame(c), shown))
}

// whyNotLogged is for a call that only the ledger knows.
func (p Portal) whyNotLogged(id models.ID, chargedAt time.Time) string {
	switch now := p.Clock(); {
	case now.Sub(chargedAt) < time.Minute:
		return "This call has only just been charged. Its path, status and address reach the log a moment after it ends, so reload this page."
	case now.Sub(id.Time()) > p.LogRetention:
		return "The log keeps a call for " + ui.Count(int64(p.LogRetention/oneDay), "day") + ", and this one is older. The ledger keeps its charge for good."
	default:
		return "The log has no row for this call: it is still running, or the server stopped before writing the row. The ledger is the record of its charge."
	}
}

// explain says why a call cost what it did.
func explain(api *catalog.Catalog, r usage.Request) string {
	unit := describe.Unit(api)
	var why string
	switch r.Outcome {
	case models.OutcomeCharged:
		why = "The API answered, and the call cost " + unit.Count(r.Credits) + "."
	case models.OutcomeFree:
		why = whyFree(api, r)
	case models.OutcomeCached:
		why = "Free: the answer came from the cache, since this key had made the same call a short time before."
	case models.OutcomeReplayed:
		why = "Free: an earlier call had the same Idempotency-Key, so its stored answer was sent again."
	case models.OutcomeInternal:
		why = "The call failed on our side. Quote its request id if you ask for help."
	default:
		why = describe.Refusal(api, r.Outcome)
	}
	switch isExplained := r.Outcome == models.OutcomeFree || r.Outcome == models.OutcomeCached || r.Outcome == models.OutcomeReplayed; {
	case r.Refunded > 0:
		why += " The charge was refunded later."
	case r.Credits == 0 && !isExplained:
		why += " Nothing was charged."
	}
	return why
}

func whyFree(api *catalog.Catalog, r usage.Request) string {
	if operation := api.Operation(r.Operation); operation != nil {
		if credits, isFixed := operation.FixedCost(); isFixed && credits == 0 {
			return "Free: calls to " + r.Operation + " cost nothing."
		}
	}
	if r.Status >= http.StatusMultipleChoices {
		return fmt.Sprintf("Free: the API answered with the status %d, and that answer was not one that is charged for.", r.Status)
	}
	return "Free: the API answered, but by the price in force this answer cost nothing, as an empty result may."
}
