package catalog

import (
	"net/http"
	"reflect"
	"testing"
	"time"
)

func TestMistakesInADialectOrAnAnswerAreCaughtBeforeAnyCall(t *testing.T) {
	dialect := func(fields string) string { return withTop("dialect: {" + fields + "}") }
	answer := func(fields string) string {
		return "operations: {a: {match: /a, cost: 0, " + fields + "}, b: {match: /b, cost: int(request.query.n)}}\nplans: {free: {}}"
	}
	for source, words := range map[string]string{
		dialect("headers: {X-Left: $credits.remainig}"):                                           `Did you mean "$credits.remaining"`,
		dialect("headers: {X-Left: $credit.remaining}"):                                           `Did you mean "$credits"`,
		dialect("headers: {X-Left: $limits.minute.size}"):                                         "not a variable",
		dialect("headers: {X-Left: $credits.reset.epoch}"):                                        "not a variable",
		dialect("headers: {X-Left: $usage.today}"):                                                "can be used here",
		dialect("headers: {X-Left: '${credits.used'}"):                                            "not closed",
		dialect(`headers: {X-Left: "a\0b"}`):                                                      "control character",
		dialect("headers: {X-Left: {value: a, when: succes}}"):                                    `Did you mean "success"`,
		dialect("headers: {X-Left: {when: success}}"):                                             "has no value",
		dialect("headers: {X-Left: ~}"):                                                           "write drop",
		dialect("headers: {X-Reqest-Id: drop}"):                                                   `Did you mean "X-Request-Id"`,
		dialect("headers: {X Left: a}"):                                                           "not a header's name",
		dialect("headers: {content-length: 5}"):                                                   "belongs to the connection",
		dialect("headers: {Access-Control-Allow-Origin: a}"):                                      "set cors",
		dialect("headers: {X-Left: a, x-left: b}"):                                                "repeated",
		dialect("errors: {rate_limit: {status: 403}}"):                                            `Did you mean "rate_limited"`,
		dialect("errors: {rate_limited.minute: {status: 403}}"):                                   "no limit that refuses",
		withTop("dialect: {errors: {quota_exceeded.day: {}}}\nlimits: [{requests: 1, per: day}]"): "no limit that refuses",
		dialect("errors: {not_found.minute: {status: 403}}"):                                      "does not come from a limit",
		dialect("errors: {default: {status: 204}}"):                                               "from 400 to 599",
		dialect("errors: {default: {body: {n: 0x1F}}}"):                                           "not a number that JSON has",
		dialect("errors: {default: {body: {for_each: a}}}"):                                       "cannot be used here",
		answer("answer: {a: $error.code}"):                                                        "can be used here",
		answer("answer: {a: $item.calls}"):                                                        "can be used here",
		answer("answer: {a: $operations.b.cost}"):                                                 "not a variable",
		answer("answer: {for_each: $usage.keys, item: 1}"):                                        "$usage.operations",
		answer("answer: {for_each: $usage.operations}"):                                           "has no item",
		answer("answer: {a: 1}, cache: 5m"):                                                       "cannot be cached",
		answer("answer: {a: $usage.today}, public: true"):                                         "no account",
	} {
		expectProblem(t, source, 1, words)
	}
}

func someFacts() *Facts {
	now := time.Date(2030, 4, 30, 23, 58, 59, 500_000_000, time.UTC)
	minute, _ := LimitSpec{Requests: 60, Per: "minute"}.Limit()
	byAddress, _ := LimitSpec{Requests: 600, Per: "minute", By: ByIP}.Limit()
	return &Facts{
		Now: now, RequestID: "R", Status: http.StatusOK, Cache: "HIT", Replayed: true,
		Caller:  &Caller{AccountName: "a\"\r\nX-Evil: $request.id"},
		Credits: &Credits{Charged: 2, Remaining: 98, Limit: 100, Reset: time.Date(2030, 5, 1, 0, 0, 0, 0, time.UTC)},
		Limits:  []LimitState{{Limit: byAddress, Remaining: 7, Reset: 1200 * time.Millisecond}, {Limit: minute, Remaining: 59, Reset: time.Minute}},
		Refusal: &Refusal{Code: CodeRateLimited, Limit: "minute", RetryAfter: 1200 * time.Millisecond},
	}
}

func TestEveryDefaultHeaderHasItsValue(t *testing.T) {
	got := http.Header{}
	mustParse(t, withTop("")).Dialect.SetHeaders(got, someFacts())
	want := http.Header{
		"X-Request-Id": {"R"}, "X-Credits-Used": {"2"}, "X-Credits-Remaining": {"98"}, "X-Credits-Limit": {"100"},
		"X-Credits-Reset": {"2030-05-01T00:00:00Z"}, "X-RateLimit-Limit": {"600"}, "X-RateLimit-Remaining": {"7"}, "X-RateLimit-Reset": {"1903823941"},
		"RateLimit": {`"ip/minute";r=7;t=2`}, "RateLimit-Policy": {`"ip/minute";q=600;w=60, "key/minute";q=60;w=60`},
		"Retry-After": {"2"}, "X-Cache": {"HIT"}, "Idempotent-Replayed": {"true"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestValuesKeepTheirJSONTypesAndUsersTextStaysText(t *testing.T) {
	dialect := mustParse(t, withTop(`
limits: [{requests: 60, per: minute}]
dialect:
  default_headers: false
  headers: {X-Name: $account.name, X-Unknown: plan $account.plan, X-Paid: {value: "yes", when: success}}
  errors:
    default: {status: 500, code: general, body: ignored}
    rate_limited:
      status: 403
      body:
        literals: [1, "1", 1.50, True, "true", ~, !!str 2, "$5 or $$x", {}]
        name: $account.name
        numbers: [$limits.minute.remaining, "$error.status", "${error.retry_after}s", $account.plan]
        times: [$credits.reset.iso_ms, $credits.reset.unix, $credits.reset.unix_ms, $credits.reset.seconds]
        code: $error.code
    rate_limited.minute: {retry_after: 60s}
`)).Dialect
	facts, header := someFacts(), http.Header{}
	want := `{"literals":[1,"1",1.50,true,"true",null,"2","$5 or $x",{}],"name":"a\"\r\nX-Evil: $request.id",` +
		`"numbers":[59,403,"60s",null],"times":["2030-05-01T00:00:00.000Z",1903824000,1903824000000,61],"code":"general"}` + "\n"
	if got := string(dialect.Translate(facts)); got != want {
		t.Errorf("got %s", got)
	}
	if dialect.SetHeaders(header, facts); !reflect.DeepEqual(header, http.Header{"X-Name": {`a"  X-Evil: $request.id`}}) {
		t.Errorf("got %q", header)
	}
}

func TestOnlyAnAnswerThatReadsUsageHasItLookedUp(t *testing.T) {
	for answer, want := range map[string]bool{"$operations.usage.cost": false, "$$usage.today": false, "'${ usage.today }'": true, "[{a: $usage.week}]": true} {
		c := mustParse(t, "plans: {free: {}}\noperations: {usage: {match: /a, cost: 0, answer: "+answer+"}}")
		if got := c.Operation("usage").Answer.ReadsUsage; got != want {
			t.Errorf("%s: got %v", answer, got)
		}
	}
}
