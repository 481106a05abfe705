package public

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
)

const (
	firstRows      = 2
	maxUsers       = 1_000_000_000
	maxCallsADay   = 1_000_000_000
	maxFieldLength = 100
)

// typedNumber may group its thousands with commas.
var typedNumber = regexp.MustCompile(`^(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d{1,3})?|\.\d{1,3})$`)

// calculate reads the calculator's form, and answers it if it was sent.
func calculate(frame ui.Frame, api *catalog.Catalog, query url.Values) views.Calculator {
	form := readCalculator(api, query)
	if !form.IsSent {
		return form
	}
	if lines := checkCalculator(api, &form); lines != nil {
		form.Estimate = estimate(frame, api, lines)
	}
	return form
}

func readCalculator(api *catalog.Catalog, query url.Values) views.Calculator {
	typed := func(name string) string {
		letters := []rune(strings.TrimSpace(query.Get(name)))
		return string(letters[:min(len(letters), maxFieldLength)])
	}
	form := views.Calculator{IsSent: query.Has("users"), Users: typed("users"), Problems: ui.Problems{ByField: map[string]string{}}}
	for _, operation := range api.Operations {
		form.Options = append(form.Options, ui.Option{Value: operation.Name, Label: operation.Name + " · " + describe.Cost(api, operation)})
		_, fixed := operation.FixedCost()
		form.AsksCost = form.AsksCost || !fixed
	}
	form.MaxRows = min(views.MaxBudgetRows, len(api.Operations))
	count := min(firstRows, form.MaxRows)
	for i := range views.MaxBudgetRows {
		row := views.BudgetRow{Number: i + 1}
		row.Operation, row.Calls, row.Cost = typed(row.OperationField()), typed(row.CallsField()), typed(row.CostField())
		if form.Rows = append(form.Rows, row); query.Has(row.OperationField()) || query.Has(row.CallsField()) {
			count = max(count, row.Number)
		}
	}
	if query.Has(views.AddRowParam) && count < form.MaxRows {
		count++
	}
	form.Rows = form.Rows[:count]
	if !form.IsSent {
		form.Users, form.Rows[0].Operation, form.Rows[0].Calls = "100", describe.FirstOperation(api).Name, "10"
	}
	return form
}

// budgetLine is one operation's share of a budget.
type budgetLine struct {
	catalog.Demand
	users, callsADay, cost decimal.Decimal
	isAssumed              bool
}

// checkCalculator notes what is wrong with the form, and returns its lines only if nothing is.
func checkCalculator(api *catalog.Catalog, form *views.Calculator) (lines []budgetLine) {
	problems := form.Problems.ByField
	number := func(field, text string, most int64) decimal.Decimal {
		if typedNumber.MatchString(text) {
			if value, err := decimal.NewFromString(strings.ReplaceAll(text, ",", "")); err == nil && value.LessThanOrEqual(decimal.NewFromInt(most)) {
				return value
			}
		}
		problems[field] = "Enter a number from 0 to " + ui.Number(most) + ", with at most 3 decimals."
		return decimal.Zero
	}
	users := number("users", form.Users, maxUsers)
	if !users.IsPositive() || !users.IsInteger() {
		problems["users"] = "Enter a whole number from 1 to " + ui.Number(maxUsers) + "."
	}
	for _, row := range form.Rows {
		operation := api.Operation(row.Operation)
		switch {
		case row.Operation == "" && row.Calls == "":
		case row.Operation == "":
			problems[row.OperationField()] = "Choose the operation that these calls go to."
		case operation == nil:
			problems[row.OperationField()] = fmt.Sprintf("There is no operation “%s”. Choose one from the list.", row.Operation)
		default:
			line := budgetLine{users: users, callsADay: number(row.CallsField(), row.Calls, maxCallsADay), cost: decimal.NewFromInt(describe.TypicalCost(operation))}
			_, fixed := operation.FixedCost()
			if line.Operation, line.isAssumed = operation, !fixed && row.Cost == ""; !fixed && row.Cost != "" {
				line.cost = number(row.CostField(), row.Cost, catalog.MaxCredits)
			}
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 && len(problems) == 0 {
		problems[form.Rows[0].OperationField()] = "Choose at least one operation."
	}
	if len(problems) > 0 {
		return nil
	}
	if !multiply(lines) {
		form.Problems.General = "That comes to more than " + ui.Number(catalog.MaxCredits) + " a month, which no account can use. Try smaller numbers."
		return nil
	}
	return lines
}

// multiply works out each line's month, and reports whether the sums are in range. Decimals cannot overflow on the way.
func multiply(lines []budgetLine) bool {
	var allCalls, allCredits decimal.Decimal
	for i := range lines {
		line := &lines[i]
		calls := line.users.Mul(line.callsADay).Mul(decimal.NewFromInt(catalog.BudgetDays))
		credits := calls.Mul(line.cost).Ceil()
		allCalls, allCredits = allCalls.Add(calls.Ceil()), allCredits.Add(credits)
		if decimal.Max(allCalls, allCredits).GreaterThan(decimal.NewFromInt(catalog.MaxCredits)) {
			return false
		}
		line.Calls, line.Credits = calls.Ceil().IntPart(), credits.IntPart()
	}
	return true
}
