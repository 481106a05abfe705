package portal

import (
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
)

// choices are what the filters offer: the account's newest keys, and what its calls have had.
func (p Portal) choices(c echo.Context) (choices views.Choices, err error) {
	ctx, actor, id := c.Request().Context(), page.Actor(c), page.Account(c).ID
	keys, err := p.Accounts.Keys(ctx, actor, id, models.PageRequest{Limit: models.MaxPageSize})
	if err != nil {
		return choices, err
	}
	for _, key := range keys.Items {
		choices.Keys = append(choices.Keys, ui.Option{Value: key.ID.String(), Label: key.Name + " · " + key.Display})
	}
	seen, err := p.Usage.Seen(ctx, actor, id)
	for _, operation := range seen.Operations {
		choices.Operations = append(choices.Operations, ui.Option{Value: operation, Label: operationLabel(operation)})
	}
	choices.Statuses = []ui.Option{{Value: "errors", Label: "Errors (400 and up)"}, {Value: "2xx", Label: "2xx"}, {Value: "4xx", Label: "4xx"}, {Value: "5xx", Label: "5xx"}}
	for _, status := range seen.Statuses {
		code := strconv.Itoa(int(status))
		choices.Statuses = append(choices.Statuses, ui.Option{Value: code, Label: code})
	}
	for _, outcome := range seen.Outcomes {
		choices.Outcomes = append(choices.Outcomes, ui.Option{Value: outcome, Label: outcomeLabel(p.wordForCredit(), outcome)})
	}
	return choices, err
}

func (p Portal) wordForCredit() ui.Unit { return describe.Unit(p.Catalogs.Current().Catalog) }

func operationLabel(name string) string {
	if name == "" || name == usage.NoOperation {
		return "No operation matched"
	}
	return name
}

// outcomeLabel turns a code such as too_many_ips into words.
func outcomeLabel(unit ui.Unit, outcome string) string {
	if outcome == models.OutcomeInternal {
		return "Internal error"
	}
	return ui.Capital(strings.NewReplacer("ip_", "IP ", "_ips", " IPs", "_json", " JSON", "credits", unit.Many, "_", " ").Replace(outcome))
}
