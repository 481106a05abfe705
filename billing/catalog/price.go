package catalog

import (
	"net/http"
	"regexp"
)

// writtenAsNumber matches what was meant as an amount, however it was spelt.
var writtenAsNumber = regexp.MustCompile(`^[-+$€£]?[\d.][\d.,_ ]*$`)

// price is what an operation costs and when.
type price struct {
	cost, reserve, chargeWhen *expression // the last two may be nil
	reads                     reads
	needsWholeAnswer          bool
}

func (p *price) read(f *fields, routes []Route, routesKnown bool) {
	params := map[string]bool{}
	for _, route := range routes {
		for _, name := range parameterNames(route.segments) {
			params[name] = true
		}
	}
	if !routesKnown {
		params = nil
	}
	amount := func(text string) (*expression, error) {
		if !writtenAsNumber.MatchString(text) {
			return compile(text, wantCredits, params, &p.reads)
		}
		credits, err := wholeBetween(0, MaxCredits)(text)
		return &expression{credits: credits}, err
	}
	condition := func(text string) (*expression, error) { return compile(text, wantTruth, params, &p.reads) }

	cost, reserve := f.require("cost", "cost: 1"), f.get("reserve")
	if scalar(f.decoder, cost, &p.cost, amount) && p.cost.readsResponse && reserve == nil {
		f.problems.add(cost.line, "cost reads the response, so there is nothing to hold before the call",
			"Add `reserve:` with the most that the call is expected to cost.")
	}
	if scalar(f.decoder, reserve, &p.reserve, amount) && p.reserve.readsResponse {
		f.problems.add(reserve.line, "reserve reads the response, which does not exist when the hold is placed",
			"Use a number or request values here, and read the response in cost.")
	}
	optional(f, "charge_when", &p.chargeWhen, condition)
	p.needsWholeAnswer = p.reads.responseJSON != nil || p.reads.events || p.reads.status && p.partialAnswerMayDiffer()
}

// partialAnswerMayDiffer tries both statuses where the status is all that counts.
func (p *price) partialAnswerMayDiffer() bool {
	if p.chargeWhen == nil || p.cost == nil || p.cost.readsResponse || p.chargeWhen.readsRequest || p.reads.responseHeaders {
		return true
	}
	e := &evaluation{steps: maxSteps - maxConstantSteps, response: Response{Status: http.StatusOK}}
	whole, wholeErr := p.chargeWhen.truth(e)
	e.response.Status = http.StatusPartialContent
	partial, partialErr := p.chargeWhen.truth(e)
	return whole != partial || wholeErr != nil || partialErr != nil
}

// ReadsRequestBody reports whether Quote needs the body of a request with these
// headers: to price it, or to see that a form does not repeat a priced parameter.
func (o *Operation) ReadsRequestBody(h http.Header) bool {
	return o.price.reads.requestJSON != nil || len(o.price.reads.query) > 0 && isForm(h)
}

// ReadsResponseJSON reports whether Price needs Response.Body.
func (o *Operation) ReadsResponseJSON() bool { return o.price.reads.responseJSON != nil }

// ReadsResponseEvents reports whether Price needs Response.Events.
func (o *Operation) ReadsResponseEvents() bool { return o.price.reads.events }

// PricedHeaders names the request's headers that the price reads.
func (o *Operation) PricedHeaders() []string { return o.price.reads.headers }

// NeedsWholeAnswer reports whether asking for a Range of the answer could dodge the price.
func (o *Operation) NeedsWholeAnswer() bool { return o.price.needsWholeAnswer }
