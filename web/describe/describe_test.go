package describe

import (
	"net/url"
	"strings"
	"testing"

	"farebox/billing/catalog"
)

func parse(t *testing.T, source string) *catalog.Catalog {
	t.Helper()
	api, err := catalog.Parse([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return api
}

func withOperation(t *testing.T, fields string) (*catalog.Catalog, *catalog.Operation) {
	t.Helper()
	api := parse(t, "brand: {credit_word: token}\nplans: {free: {}}\noperations:\n  op: {match: POST /a, "+fields+"}")
	return api, api.Operations[0]
}

func TestLimitsInWords(t *testing.T) {
	for written, want := range map[string]string{
		"requests: 60, per: minute":            "60 calls a minute for each key",
		"requests: 1, per: hour, by: ip":       "1 call an hour for each IP address",
		"requests: 5000, per: 15m":             "5,000 calls every 15 minutes for each key",
		"requests: 9, per: 90s":                "9 calls every 90 seconds for each key",
		"requests: 5, per: second, burst: 25":  "5 calls a second for each key, in bursts of up to 25",
		"in_flight: 2, by: account":            "2 calls at once for each account",
		"requests: 3000, per: month":           "3,000 calls a month for each key",
		"ips: 20, per: month, name: addresses": "20 IP addresses a month for each key",
	} {
		if _, operation := withOperation(t, "cost: 1, limits: [{"+written+"}]"); Limit(operation.Limits[0]) != want {
			t.Errorf("%s: got %q", written, Limit(operation.Limits[0]))
		}
	}
}

func TestCostsInWords(t *testing.T) {
	for _, test := range []struct {
		fields, cost, terms string
		typical             int64
	}{
		{"cost: 0, charge_when: true", "Free", "", 0},
		{"cost: 2 * 600", "1,200 tokens", "", 1200},
		{"cost: 1, charge_when: true", "1 token", "Every answer is charged, errors too.", 1},
		{"cost: 1, charge_when: response.status < 500", "1 token", "The outcome of a call decides whether it is charged.", 1},
		{"cost: int(request.query.n), parameters: [{name: n, example: 7}]", "Varies with the request", `The charge depends on the query parameter "n".`, 7},
		{"cost: int(request.query.n), listed_as: {credits: 2, per: page}", "2 tokens per page", `The charge depends on the query parameter "n".`, 2},
		{"cost: response.json.n, reserve: 50", "Varies with the answer", "A call holds 50 tokens while it runs, and what it does not cost comes back.", 50},
		{"cost: response.json.n, reserve: request.json.most, request_body: {example: {most: 9}}", "Varies with the answer",
			`While the call runs, an amount set by the JSON field "most" is held, and what it does not cost comes back.`, 9},
	} {
		api, operation := withOperation(t, test.fields)
		if cost, terms, typical := Cost(api, operation), CostTerms(api, operation), TypicalCost(operation); cost != test.cost || terms != test.terms || typical != test.typical {
			t.Errorf("%s: got %q, %q and %d", test.fields, cost, terms, typical)
		}
	}
}

func TestPlanTitles(t *testing.T) {
	api := parse(t, "plans: {free: {default: true}, team_plus-2: {}, x: {title: eXtra}, _: {}}\noperations: {a: {match: /a, cost: 1}}")
	for i, want := range []string{"Free", "Team plus 2", "eXtra", "_"} {
		if got := PlanTitle(api.Plans[i]); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestEveryRefusalHasASentenceOfItsOwnInTheCatalogsWord(t *testing.T) {
	api, _ := withOperation(t, "cost: 1")
	seen := map[string]bool{}
	for _, kind := range catalog.RefusalKinds() {
		sentence := Refusal(api, kind.Code)
		if seen[sentence] || strings.Contains(sentence, "("+kind.Code+")") || strings.Contains(sentence, "credit") {
			t.Errorf("%s: %s", kind.Code, sentence)
		}
		seen[sentence] = true
	}
	if got := Refusal(parse(t, string(catalog.Sample())), catalog.CodeInsufficientCredits); !strings.HasSuffix(got,
		"top up, add a block, move to a larger plan or wait for next month's allowance.") {
		t.Errorf("got %q", got)
	}
}

func TestEveryVariableOfAHeaderHasAMeaning(t *testing.T) {
	variables := strings.Fields(`request.id request.operation request.cache request.replayed public_url currency credit_price
		account.id account.name account.plan key.id key.name key.display ietf.ratelimit ietf.policy
		credits.charged credits.remaining credits.used credits.limit credits.held credits.overage credits.reset credits.reset.http
		limit.name limit.size limit.used limit.reset.seconds limits.minute.remaining limits.minute.reset.unix_ms
		error.code error.message error.status error.retry_after error.credits_required`)
	source := "limits: [{requests: 1, per: minute}]\nplans: {free: {}}\noperations: {a: {match: /a, cost: 1}}\ndialect:\n  default_headers: false\n  headers:\n    X-Fixed: $$5\n"
	for _, name := range variables {
		source += "    X-" + name + ": '${" + name + "}'\n"
	}
	api, seen := parse(t, source), map[string]bool{}
	for _, header := range api.Dialect.Headers() {
		meaning := Header(api, header)
		if seen[meaning] {
			t.Errorf("%s: %s", header.Name, meaning)
		}
		seen[meaning] = true
	}
	if len(seen) != len(variables)+1 || !seen["A fixed value."] {
		t.Errorf("got %v", seen)
	}
}

func TestTheFirstCallIsOneThatANewAccountCanMakeSafely(t *testing.T) {
	source := "plans: {free: {default: true}, pro: {}}\noperations:\n"
	for _, line := range []string{ // each is better than those before it
		"remove: {match: DELETE /a, cost: 1}", "dear: {match: GET /b, cost: 1, plans: [pro]}", "open: {match: GET /c, cost: 0, public: true}",
		"status: {match: GET /d, cost: 0}", "create: {match: POST /e, cost: 1}", "byid: {match: 'GET /f/{id}', cost: 1}", "list: {match: GET /g, cost: 1}",
	} {
		source += "  " + line + "\n"
		if got := FirstOperation(parse(t, source)).Name; !strings.HasPrefix(line, got+":") {
			t.Errorf("got %s after adding %s", got, line)
		}
	}
}

func TestCurlQuotesWhatAShellOrCurlWouldRead(t *testing.T) {
	call := Call{Method: "A|B", Target: "/a?x[]=1", Header: map[string][]string{"X-Empty": {""}}}
	want := strings.Join([]string{"curl -i 'https://a.example/a?x[]=1'", "--globoff", "-X 'A|B'", `-H 'Authorization: Bearer a"$b'`, "-H 'X-Empty;'"}, " \\\n  ")
	if got := call.Curl(&url.URL{Scheme: "https", Host: "a.example", Path: "/"}, `a"$b`); got != want {
		t.Errorf("got:\n%s", got)
	}
}
