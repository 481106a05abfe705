package public

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
)

const (
	// maxOperationsInFull is the most that one page shows with their samples. Past it, each has a page of its own.
	maxOperationsInFull = 40
	operationParam      = "operation"
)

func (p Pages) showDocs(c echo.Context) error {
	api, frame := p.Site.Catalogs.Current().Catalog, p.Site.Frame(c)
	if name := c.QueryParam(operationParam); name != "" {
		operation := api.Operation(name)
		if operation == nil {
			return models.Errorf(models.NotFound, "There is no operation of that name. It may have been renamed; the docs list them all.")
		}
		return page.Render(c, http.StatusOK, views.DocsOperation(frame, p.operationDoc(api, operation)))
	}
	first, example := describe.FirstOperation(api), newExample(api, p.Site.Clock(), p.Site.PublicURL)
	retry := describe.Example(first)
	retry.Header.Set("Idempotency-Key", "order-1042")
	shown := views.DocsPage{
		BaseURL: p.APIURL.String(), KeyPrefix: api.KeyPrefix, KeyVariable: describe.KeyVariable, Funding: funding(api),
		First: p.operationDoc(api, first), RetrySamples: p.samples(retry, !first.Public),
		HasPublic: anyOperation(api, func(o *catalog.Operation) bool { return o.Public }),
		HasCache:  anyOperation(api, func(o *catalog.Operation) bool { return o.Cache > 0 }),
		Limits:    sharedLimits(api), Headers: example.headers(), Errors: example.errors(), RefusesAfterRefund: api.RefuseAfterRefund,
		WaitHeader: api.Dialect.HeaderWith("error.retry_after"), ReplayHeader: api.Dialect.HeaderWith("request.replayed"),
		CacheHeader: api.Dialect.HeaderWith("request.cache"), MCP: p.mcpDoc(api), Webhooks: webhooksDoc(api, p.Site.Clock()),
	}
	if len(api.Operations) > maxOperationsInFull {
		shown.Index = new(searchOperations(api, "/docs", c.QueryParam(views.SearchParam)))
	} else {
		for _, operation := range api.Operations {
			shown.Operations = append(shown.Operations, p.operationDoc(api, operation))
		}
	}
	return page.Render(c, http.StatusOK, views.Docs(frame, shown))
}

// funding says what a new account starts with, and links to what it must do before a call can pass.
func funding(api *catalog.Catalog) views.Funding {
	switch plan, unit := api.DefaultPlan(), describe.Unit(api); {
	case !plan.HasAccess:
		return views.Funding{Text: "A new account has no API access until it has a plan.", Next: ui.Link{Label: "Choose a plan", URL: "/dashboard/billing"}}
	case !api.IsMetered():
		return views.Funding{Text: "Calls cost nothing."}
	case plan.Credits > 0:
		return views.Funding{Text: "A new account gets " + unit.Count(plan.Credits) + " a month."}
	case api.CreditPrice.IsPositive():
		return views.Funding{Text: "A new account has no " + unit.Many + " until it buys some.", Next: ui.Link{Label: "Top up", URL: "/dashboard/topup"}}
	default:
		return views.Funding{Text: "A new account has no " + unit.Many + " yet.", Next: ui.Link{Label: "Choose a plan", URL: "/dashboard/billing"}}
	}
}

// sharedLimits are those on every operation: by address, then for each plan.
func sharedLimits(api *catalog.Catalog) (terms []views.Term) {
	add := func(name string, limits []catalog.Limit, more ...string) {
		term := views.Term{Name: name}
		for _, limit := range limits {
			term.Values = append(term.Values, describe.Limit(limit))
		}
		if term.Values = slices.Concat(term.Values, more); len(limits) > 0 {
			terms = append(terms, term)
		}
	}
	add("Every call", api.IPLimits(nil))
	for _, plan := range api.Plans {
		if plan.HasAccess && plan.Custom {
			add(describe.PlanTitle(plan), api.KeyLimits(plan, nil), "Or as agreed with you")
		} else if plan.HasAccess {
			add(describe.PlanTitle(plan), api.KeyLimits(plan, nil))
		}
	}
	return terms
}
