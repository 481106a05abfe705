package playground

import (
	"errors"
	"strings"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/web/describe"
)

// Price says what a call would cost, by the same matching and the same quote as the gateway's.
func Price(api *catalog.Catalog, call describe.Call) views.CallPrice {
	path, query, _ := strings.Cut(call.Target, "?")
	found, err := api.Match(call.Method, path)
	var quote catalog.Quote
	if err == nil {
		quote, err = found.Operation.Quote(catalog.Request{Params: found.Params, RawQuery: query, Header: call.Header, Body: []byte(call.Body)})
	}
	if bad, ok := errors.AsType[*catalog.RequestError](err); ok {
		return views.CallPrice{Note: bad.Message}
	}
	if err != nil {
		return views.CallPrice{Note: "No operation has this method and path, so the call would be refused."}
	}
	operation, unit := found.Operation, describe.Unit(api)
	cost, isKnown := quote.Cost()
	switch _, isFixed := operation.FixedCost(); {
	case operation.IsFree():
		return views.CallPrice{Cost: "Free", Note: "A call to " + operation.Name + " costs nothing."}
	case isFixed:
		return views.CallPrice{Cost: unit.Count(cost), Note: "The price of " + operation.Name + "."}
	case isKnown:
		return views.CallPrice{Cost: unit.Count(cost), Note: "The price of " + operation.Name + " for this request."}
	}
	return views.CallPrice{Cost: describe.Cost(api, operation), Note: "This request holds " + unit.Count(quote.Reserve) + ". The answer decides what it costs."}
}
