package describe

import (
	"strings"

	"farebox/billing/catalog"
)

// Cost is what an operation costs, such as "2 credits" or "1 credit per 10 images".
func Cost(api *catalog.Catalog, operation *catalog.Operation) string {
	switch credits, fixed := operation.FixedCost(); {
	case fixed && credits == 0:
		return "Free"
	case fixed:
		return Unit(api).Count(credits)
	case operation.Listed.Per != "":
		return Unit(api).Count(operation.Listed.Credits) + " per " + operation.Listed.Per
	case operation.PriceTerms().CostReadsAnswer:
		return "Varies with the answer"
	}
	return "Varies with the request"
}

// CostTerms says what sets a cost that varies, what is held, and which answers are charged.
// It is empty for a fixed cost that any success pays.
func CostTerms(api *catalog.Catalog, operation *catalog.Operation) string {
	if operation.IsFree() {
		return ""
	}
	var sentences []string
	terms := operation.PriceTerms()
	inputs := List(terms.Inputs, "and")
	switch _, fixed := operation.FixedCost(); {
	case terms.HoldVaries:
		sentences = append(sentences, "While the call runs, an amount set by "+inputs+" is held, and what it does not cost comes back.")
	case terms.HasReserve && !fixed:
		sentences = append(sentences, "A call holds "+Unit(api).Count(terms.Hold)+" while it runs, and what it does not cost comes back.")
	}
	if inputs != "" && !terms.HoldVaries {
		sentences = append(sentences, "The charge depends on "+inputs+".")
	}
	switch terms.Charging {
	case catalog.ChargesAlways:
		sentences = append(sentences, "Every answer is charged, errors too.")
	case catalog.ChargesByRule:
		sentences = append(sentences, "The outcome of a call decides whether it is charged.")
	}
	return strings.Join(sentences, " ")
}

// TypicalCost is the cost of a call where that is fixed, and otherwise what the sample call holds.
func TypicalCost(operation *catalog.Operation) int64 {
	if credits, fixed := operation.FixedCost(); fixed {
		return credits
	}
	call, params := Example(operation), map[string]string{}
	for _, parameter := range operation.Parameters {
		if parameter.In == catalog.InPath {
			params[parameter.Name] = parameter.Sample()
		}
	}
	_, query, _ := strings.Cut(call.Target, "?")
	quote, err := operation.Quote(catalog.Request{Params: params, RawQuery: query, Header: call.Header, Body: []byte(call.Body)})
	if err != nil {
		return max(1, operation.Listed.Credits)
	}
	return quote.Reserve
}
