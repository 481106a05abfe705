package catalog

import (
	"strings"
	"testing"
)

func TestAWebhookCallDescribesItselfUnlessTheFileDoes(t *testing.T) {
	c := mustParse(t, onePlan+`operations:
  add: {match: POST /hooks, cost: 1, webhooks: subscribe}
  get: {match: "GET /hooks/{id}", cost: 0, webhooks: get, summary: Mine}
events:
  job.done:
  keyword-found: {summary: A keyword was found}
`)
	add, get := c.Operation("add"), c.Operation("get")
	if add.Summary == "" || !strings.Contains(add.RequestBody.Example, `["job.done"]`) || add.MaxBody != maxWebhookBody {
		t.Errorf("got %+v", add)
	}
	if get.Summary != "Mine" || get.Parameter(InPath, WebhookID).Description == "" {
		t.Errorf("got %+v", get)
	}
	if found, err := c.Match("GET", "/hooks/7"); err != nil || found.Params[WebhookID] != "7" {
		t.Errorf("got %+v, %v", found, err)
	}
	if !c.HasWebhooks() || !c.HasEvent("keyword-found") || c.HasEvent("other") || mustParse(t, withTop("")).HasWebhooks() {
		t.Errorf("got %+v", c.Events)
	}
}

func TestABadWebhookCallOrEventIsExplainedAtItsLine(t *testing.T) {
	for fields, words := range map[string]string{
		`match: GET /h, webhooks: show`:                 "subscribe",
		`match: GET /h, webhooks: get`:                  "which endpoint",
		`match: "DELETE /h/{hook}", webhooks: delete`:   "which endpoint",
		`match: GET|POST /h, webhooks: subscribe`:       "change something",
		`match: "/h/{id}", webhooks: test`:              "change something",
		`match: GET /h, webhooks: list, cache: 5m`:      "cannot be cached",
		`match: GET /h, webhooks: list, public: true`:   "has no account",
		`match: GET /h, webhooks: list, answer: {a: 1}`: "answer of its own",
	} {
		expectProblem(t, onePlan+"operations:\n  op: {cost: 0, "+fields+"}\n", 3, words)
	}
	for event, words := range map[string]string{"Key.Lost: {}": "Farebox's own", "a b: {}": "not safe", "a: {title: b}": "unknown key"} {
		expectProblem(t, onePlan+"events:\n  "+event+"\noperations: {a: {match: /a, cost: 1}}\n", 3, words)
	}
}
