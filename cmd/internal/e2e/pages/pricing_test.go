package pages

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

const chartsAndSynastry = "users=500&operation1=chart&calls1=3&operation2=synastry&calls2=1"

func startOnPreset(t *testing.T, name string) (*apptest.Node, *catalog.Catalog) {
	source := apptest.Must(catalog.Preset(name, ""))(t)
	return apptest.Start(t, apptest.Options{Catalog: string(source)}), apptest.Must(catalog.Parse(source))(t)
}

// catalogOfOperations has op1 to opN, of which opI costs I.
func catalogOfOperations(n int) string {
	var source strings.Builder
	source.WriteString("plans: {free: {credits: 1000000}}\noperations:\n")
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&source, "  op%d: {match: GET /v1/things/n%d/all, cost: %d}\n", i, i, i)
	}
	return source.String()
}

// sectionOf is the markup from one mark up to the next.
func sectionOf(t *testing.T, page, from, to string) string {
	t.Helper()
	before, rest, found := strings.Cut(page, from)
	if !found {
		t.Fatalf("%s is missing from: %.2000s", from, textOf(page))
	}
	inside, _, _ := strings.Cut(rest, to)
	return before[strings.LastIndexByte(before, '<'):] + from + inside
}

func TestPricingTellsEachPresetsTerms(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		has, hasNot     []string
		budget, outcome string
	}{
		"reserve-refund": {
			[]string{"50 credits a month", "5 calls a second for each key, in bursts of up to 25", "POST /v2/developer/deep-search 10 credits"},
			[]string{"Overage", "Top-ups", "response."},
			"users=1&operation1=search&calls1=1", "60 For 30 calls .* No plan's allowance covers this. Ask the operator of Profile Search what",
		},
		"request-limits": {
			[]string{"Calls cost nothing", "3,000 calls a month for each key", "20 IP addresses a month for each key", "600 calls a minute for each IP address"},
			[]string{"credit", "allowance"},
			"users=2&operation1=api&calls1=51", "Calls a month 3,060 .* Standard .* would exceed the limit of 3,000 calls a month for each key",
		},
		"tiered-plans": {
			[]string{"$249 a month", "3,500,000 credits a month 1,000 calls a minute for each key Overage at $0.0001 per credit", "Without webhooks",
				"Enterprise For needs beyond the other plans. Custom", "Needs Pro, Business or Enterprise", "GET POST /v1/rectification 500 credits", "No key needed"},
			[]string{" 0 credits a month", "Top-ups"},
			chartsAndSynastry, `Credits a month 1,650,000 .* 900,000 .* 750,000 Suggested plan Business \$249.00 a month`,
		},
		"monthly-cap": {
			[]string{"No subscription", "No API access", "50,000 requests a month", "Blocks of 1,000 requests at $5 a month", "errors too", "ANY /api/v1/{path...} 1 request"},
			[]string{"credit", "Credit", "Errors are free"},
			"users=1&operation1=api&calls1=1,810", `Requests a month 54,300 .* Developer API \$124.00 a month With 5 blocks, its allowance is 55,000 requests`,
		},
		"prepaid": {
			[]string{"$0.02 per credit", "never expire", "1 credit per 10 images", "1 credit per engine that answered"},
			[]string{"ceil(", "response.", "Monthly allowance"},
			"users=10&operation1=search&calls1=0.5&operation2=mega_search&calls2=1&cost2=6", `1,950 .* Pay as you go \$39.00 a month That buys 1,950 credits in top-ups`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			node, api := startOnPreset(t, name)
			guest := newVisitor(t, node)
			text := textOf(guest.page("/pricing"))
			apptest.Contains(t, text, test.has...)
			lacks(t, text, test.hasNot...)
			for _, operation := range api.Operations {
				apptest.Contains(t, text, operation.Summary, operation.Routes[0].Path)
			}
			outcome := textOf(sectionOf(t, guest.page("/pricing?"+test.budget), `id="estimate"`, "</section>"))
			if !regexp.MustCompile(test.outcome).MatchString(outcome) {
				t.Errorf("the estimate is: %s", outcome)
			}
		})
	}
}

func TestTheCalculatorMindsAccessAndExplainsBadInput(t *testing.T) {
	t.Parallel()
	node, _ := startOnPreset(t, "tiered-plans")
	for query, want := range map[string]string{
		"users=1&operation1=chart&calls1=1":            "free",
		"users=1&operation1=chart&calls1=1&cost1=9999": "free",
		"users=1&operation1=webhooks&calls1=1":         "pro",
		"users=1,000&operation20=chart&calls20=1000":   "enterprise",
	} {
		apptest.Contains(t, node.Do("GET /pricing?"+query, "").Expect(t, http.StatusOK).Body, `data-plan="`+want+`"`)
	}
	for _, test := range []struct{ field, value, message string }{
		{"users", "", "whole number from 1"}, {"users", "0", "whole number"}, {"users", "1.5", "whole number"}, {"users", "-1", "whole number"},
		{"users", "99999999999999999999", "whole number"}, {"users", "1e999999999", "whole number"}, {"users", `"><b>`, "whole number"},
		{"calls1", "", "from 0 to"}, {"calls1", "NaN", "from 0 to"}, {"calls1", "0,500", "from 0 to"}, {"calls2", "1000000001", "from 0 to"},
		{"operation1", "", "Choose the operation"}, {"operation2", "<gone>", "There is no operation “<gone>”"},
	} {
		query := with(apptest.Must(url.ParseQuery(chartsAndSynastry))(t), test.field, test.value)
		page := node.Do("GET /pricing?"+query.Encode(), "").Expect(t, http.StatusBadRequest).Body
		apptest.Contains(t, textOf(sectionOf(t, page, `id="`+test.field+`-note"`, "</p>")), test.message)
		lacks(t, page, "data-plan", "<b>", "<gone>")
		if !strings.HasPrefix(test.field, "operation") {
			apptest.Contains(t, page, `value="`+html.EscapeString(test.value)+`"`)
		}
	}
	for query, message := range map[string]string{
		"users=5": "Choose at least one operation",
		"users=1000000000&operation1=rectification&calls1=1000000000": "more than 1,000,000,000,000 a month",
		"users=1000000000&operation1=reference&calls1=1000000000":     "more than 1,000,000,000,000 a month",
	} {
		apptest.Contains(t, node.Do("GET /pricing?"+query, "").Expect(t, http.StatusBadRequest).Body, message)
	}
	node.Do("GET /pricing?q=%00%ff&users=%00%ff", "").Expect(t, http.StatusBadRequest)
}

func TestPlanButtonsAndTheBareAddressLeadEachReaderOn(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: catalogOfOperations(1)})
	guest, user := newVisitor(t, node), firstAdmin(t, node)
	plans := func(reader visitor) string {
		return sectionOf(t, reader.page("/pricing"), `id="plans"`, `id="calculator"`)
	}
	apptest.Contains(t, plans(guest), `href="/signup"`)
	apptest.Contains(t, plans(user), `href="/dashboard/billing"`)
	guest.Do("GET /", "", "Accept", "text/html").Expect(t, http.StatusSeeOther, "Location", "/pricing", "Cache-Control", "no-store")
	user.Do("GET /", "", "Accept", "text/html").Expect(t, http.StatusSeeOther, "Location", "/dashboard")

	apptest.Must(node.Apply("signup: invitation\n" + catalogOfOperations(1)))(t)
	apptest.Contains(t, plans(guest), `href="/dashboard/billing"`)
	apptest.Contains(t, textOf(plans(guest)), "by invitation. Ask the operator of API for one.")
	apptest.Contains(t, textOf(guest.page("/docs")), "Ask the operator of API for an invitation, or sign in")
	lacks(t, guest.page("/pricing")+guest.page("/docs"), "/signup")
}

func TestThePublicPagesOutlastAFailingQuery(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	user := firstAdmin(t, node)
	apptest.Must(node.Data.DB.Pool.Exec(t.Context(), "ALTER TABLE users RENAME TO gone"))(t)
	user.Do("GET /dashboard", "").Expect(t, http.StatusInternalServerError)
	apptest.Contains(t, user.page("/pricing")+user.page("/docs"), "1 credit per 10 results", "Quick start")
}

func TestAThousandOperationsAreAllListedAndSearched(t *testing.T) {
	t.Parallel()
	guest := newVisitor(t, apptest.Start(t, apptest.Options{Catalog: catalogOfOperations(1000)}))
	for _, path := range []string{"/pricing", "/docs"} {
		page := guest.page(path)
		apptest.Equal(t, "rows", strings.Count(page, "data-words"), 1000)
		if len(page) > 500<<10 {
			t.Errorf("%s has %d bytes", path, len(page))
		}
		found := guest.page(path + "?q=get+N777/")
		apptest.Contains(t, textOf(found), "1 of 1,000 operations", "GET /v1/things/n777/all 777 credits")
		apptest.Contains(t, found, `href="/docs?operation=op777"`)
		apptest.Contains(t, textOf(guest.page(path+"?q=post")), "0 of 1,000 operations")
	}
	apptest.Contains(t, textOf(guest.page("/docs?operation=op777")), "Cost 777 credits", "/v1/things/n777/all'")
	guest.Do("GET /docs?operation=op1001", "").Expect(t, http.StatusNotFound)
}

const brandedCatalog = `
name: Tide & <Time>
brand:
  logo: <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="gold"/></svg>
  accent: "#ffd60a"
  support_url: mailto:help@example.com
  terms_url: https://example.com/terms
  credit_word: {one: query, many: queries}
currency: chf
credit_price: "0.05"
plans:
  free: {default: true, credits: 1, title: <i>Free</i>, max_keys: 1}
  team: {price: "1250.50", credits: 1000000000000, overage_price: "0.000000000001", blocks: {credits: 10, price: 1}}
  large: {custom: true}
  wwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwww: {price: 1000000000}
operations:
  tides: {match: GET /tides, cost: 3, description: "<script>alert(1)</script>\n\nSee ` + "`<b>`" + `."}
  wwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwww:
    match: [PUT|PATCH|DELETE /wwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwww, POST /w]
    cost: request.json.size
`

func TestPagesWearTheCatalogsBrand(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: brandedCatalog})
	guest, user := newVisitor(t, node), firstAdmin(t, node)
	for path, reader := range map[string]visitor{"/pricing": guest, "/docs": guest, "/login": guest, "/dashboard": user} {
		page := reader.page(path)
		apptest.Contains(t, page, "· Tide &amp; &lt;Time&gt;</title>", `href="mailto:help@example.com"`)
		lacks(t, page, "<Time>", "<i>Free", "<script>alert", "<b>")
		if path != "/dashboard" {
			apptest.Contains(t, page, `href="https://example.com/terms"`)
		}
		logo := regexp.MustCompile(`<img src="([^"]+)"`).FindStringSubmatch(page)[1]
		apptest.Contains(t, node.Do("GET "+logo, "").Expect(t, http.StatusOK, "Content-Type", "image/svg+xml").Body, `fill="gold"`)
		apptest.Contains(t, guest.page(regexp.MustCompile(`/_farebox/static/\w+/accent.css`).FindString(page)), "--accent: #ffd60a")
	}
	pricing := textOf(guest.page("/pricing"))
	apptest.Contains(t, pricing, "1 query a month", "3 queries", "1,250.50 CHF a month", "Contact us", "Up to 1 API key")
	lacks(t, strings.ToLower(pricing), "credit")
	apptest.Contains(t, guest.page("/docs"), "3 queries", "too few queries", "<p>See <code>&lt;b&gt;</code>.</p>")

	apptest.Must(node.Apply(regexp.MustCompile(`logo: .*`).ReplaceAllString(brandedCatalog, "logo: https://cdn.example/logo.png")))(t)
	answer := node.Do("GET /pricing", "").Expect(t, http.StatusOK)
	apptest.Contains(t, answer.Body, `<img src="https://cdn.example/logo.png"`)
	apptest.Contains(t, answer.Header.Get("Content-Security-Policy"), "img-src 'self' https://cdn.example")
}
