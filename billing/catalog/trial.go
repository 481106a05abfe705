package catalog

import (
	"errors"
	"net/http"
	"strings"
)

// Trial is a made-up call with its answer. Both bodies are JSON.
type Trial struct {
	// Route is a method and a target, such as "GET /v1/search?q=a".
	Route, RequestBody string
	Status             int
	ResponseBody       string
}

// TrialResult is what the gateway would hold and charge.
type TrialResult struct {
	Operation  string
	Hold, Cost int64
	// Problem says why the answer could not be priced, and so costs the hold.
	Problem string
}

// Try prices a call as the gateway would. Its error says why the call would be refused.
func (c *Catalog) Try(trial Trial) (TrialResult, error) {
	method, target, _ := strings.Cut(strings.TrimSpace(trial.Route), " ")
	path, query, _ := strings.Cut(strings.TrimSpace(target), "?")
	header := http.Header{"Content-Type": {"application/json"}}
	var quote Quote
	found, err := c.Match(strings.ToUpper(method), path)
	if err == nil {
		quote, err = found.Operation.Quote(Request{Params: found.Params, RawQuery: query, Header: header, Body: []byte(trial.RequestBody)})
	}
	if _, isExplained := errors.AsType[*RequestError](err); err != nil && !isExplained {
		err = &RequestError{Message: "No operation has that method and path. Write them like GET /v1/search?q=a."}
	}
	if err != nil {
		return TrialResult{}, err
	}
	cost, problem := quote.Price(Response{Status: trial.Status, Header: header, Body: []byte(trial.ResponseBody)})
	result := TrialResult{Operation: found.Operation.Name, Hold: quote.Reserve, Cost: cost}
	if problem != nil {
		result.Problem = problem.Error()
	}
	return result, nil
}
