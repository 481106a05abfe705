package public

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/web/describe"
)

// example is a made-up first call of a made-up account. The catalog's own dialect words its headers and refusals.
type example struct {
	api   *catalog.Catalog
	facts catalog.Facts
	hold  int64
}

func newExample(api *catalog.Catalog, now time.Time, publicURL *url.URL) example {
	const requestID, accountID, keyID = "01K6Z8R3T5V7W9XB2C4D6E8F0G", "01K6Y2M4N6P8Q0RS1T3V5W7X9Y", "01K6Y2P7A9B1C3DE5F7G9H1J3K"
	operation, plan := describe.FirstOperation(api), api.DefaultPlan()
	if at := slices.IndexFunc(api.Plans, operation.Allows); at >= 0 && !operation.Allows(plan) {
		plan = api.Plans[at]
	}
	cost, balance := describe.TypicalCost(operation), plan.Credits
	if balance < cost {
		balance = cost + 999 // as after a top-up
	}
	e := example{api: api, hold: max(1, cost), facts: catalog.Facts{
		Now: now, RequestID: requestID, PublicURL: publicURL.String(), Operation: operation, Status: http.StatusOK,
		Caller: &catalog.Caller{
			AccountID: accountID, AccountName: "Acme", Plan: plan.Name, KeyID: keyID, KeyName: "Production", DisplayKey: api.KeyPrefix + "a0186...55fd",
		},
		Credits: &catalog.Credits{Charged: cost, Used: cost, Remaining: balance - cost, Limit: plan.Credits, Reset: models.MonthOf(now).End()},
	}}
	for _, limit := range slices.Concat(api.IPLimits(operation), api.KeyLimits(plan, operation)) {
		e.facts.Limits = append(e.facts.Limits, e.afterOneCall(limit))
	}
	return e
}

func (e example) afterOneCall(limit catalog.Limit) catalog.LimitState {
	state := catalog.LimitState{Limit: limit, Remaining: limit.Size() - 1, Reset: cmp.Or(limit.Per, time.Second)}
	if limit.Meter.IsMonthly() {
		state.Reset = e.facts.Credits.Reset.Sub(e.facts.Now)
	} else if limit.Meter == catalog.Bucket {
		state.Reset = max(time.Millisecond, limit.Per/time.Duration(limit.Count))
	}
	return state
}

// headers are those that some answer can have, each with its value in the plainest such answer.
func (e example) headers() (listed []views.HeaderDoc) {
	plain := e.facts
	full, credits := plain, *plain.Credits
	full.Replayed, full.Credits = true, &credits
	if anyOperation(e.api, func(o *catalog.Operation) bool { return o.Cache > 0 }) {
		full.Cache = "MISS"
	}
	if operation := e.operationThat(func(o *catalog.Operation) bool { return !o.IsFree() }); operation != nil {
		full.Operation, credits.Charged = operation, e.hold
	}
	full.Limits = nil
	for _, limit := range distinctLimits(e.api) {
		full.Limits = append(full.Limits, e.afterOneCall(limit))
	}
	refused := full
	refused.Refusal = &catalog.Refusal{Code: catalog.CodeRateLimited, Message: "Too many calls.", RetryAfter: 30 * time.Second, CreditsRequired: e.hold}
	e.api.Dialect.Translate(&refused)

	values := http.Header{}
	for _, facts := range []*catalog.Facts{&refused, &full, &plain} { // each overwrites those before it
		e.api.Dialect.SetHeaders(values, facts)
	}
	for _, header := range e.api.Dialect.Headers() {
		if value, isSent := values[header.Name]; isSent {
			listed = append(listed, views.HeaderDoc{Name: header.Name, Meaning: describe.Header(e.api, header), Example: value[0]})
		}
	}
	return listed
}

func (e example) operationThat(is func(*catalog.Operation) bool) *catalog.Operation {
	if at := slices.IndexFunc(e.api.Operations, is); at >= 0 {
		return e.api.Operations[at]
	}
	return nil
}

// distinctLimits has one limit of each name and meter, and where it can, one that is not by address.
func distinctLimits(api *catalog.Catalog) (limits []catalog.Limit) {
	type kind struct {
		name  string
		meter catalog.Meter
	}
	places := map[kind]int{}
	for _, limit := range api.AllLimits() {
		if at, seen := places[kind{limit.Name, limit.Meter}]; !seen {
			places[kind{limit.Name, limit.Meter}], limits = len(limits), append(limits, limit)
		} else if limits[at].By == catalog.ByIP && limit.By != catalog.ByIP {
			limits[at] = limit
		}
	}
	return limits
}
