package pages

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

// applyFilters sets the fields, given as names and values in turn, and presses the form's button.
func (b browser) applyFilters(status int64, fields ...string) {
	b.t.Helper()
	for i := 0; i < len(fields); i += 2 {
		set := fmt.Sprintf("(field => (field.value = %q, field.value))(document.querySelector('.filters [name=%s]'))", fields[i+1], fields[i])
		apptest.Equal(b.t, "the field "+fields[i], evaluate[string](b, set), fields[i+1])
	}
	b.click(status, ".filters button")
}

func (r reporting) openBrowser(t *testing.T) browser {
	b := newBrowser(t, r.Node, "127.0.0.1")
	b.open(200, "/login")
	b.submit(200, "email", "grace@example.com", "password", password)
	return b
}

func TestFromAChartToACallAndItsEntryWithoutScript(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	charged, refused := r.call("GET /v1/render/a"), r.call("GET /v1/train")
	r.call("GET /v1/search")
	r.Log(r.account, 3)
	b := r.openBrowser(t)
	apptest.Must(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))(t)
	exported := func() table {
		return r.user.export(evaluate[string](b, `document.querySelector('a[href*=".csv"]').getAttribute('href')`))
	}

	b.click(200, `nav a[href="/dashboard/usage"]`)
	b.click(200, `.ranges a[href*="24h"]`)
	apptest.Contains(t, b.text("main"), "Credits used by hour", "Highest: 22 credits, 9 Mar, 12:00 (UTC).")
	b.applyFilters(400, "from", "2031-03-10")
	apptest.Contains(t, b.text(".filters"), "The last day cannot be before the first.")
	b.applyFilters(200, "from", "2031-01-01", "by", "month", "key", r.key.ID, "operation", "render")
	apptest.Contains(t, b.text("main"), "Highest: 20 credits, March 2031")
	apptest.Equal(t, "exported months", exported().column("month"), []string{"2031-03-01T00:00:00.000Z"})

	b.click(200, `a[href*="outcome=charged"]`)
	apptest.Equal(t, "exported calls", exported().column("request_id"), []string{charged})
	b.applyFilters(200, "operation", "", "status", "402", "outcome", "insufficient_credits")
	b.click(200, ".calls a")
	apptest.Contains(t, b.text("main"), refused, "Nothing was charged")
	b.click(200, ".back")
	b.submit(400, "q", "nonsense")
	b.submit(404, "q", r.account)
	b.submit(200, "q", charged)
	apptest.Contains(t, b.text("main"), "cost 20 credits", "−20 4,980")

	b.click(200, `nav a[href="/dashboard/ledger"]`)
	b.applyFilters(200, "kind", "grant", "from", "2031-03-09")
	apptest.Equal(t, "exported entries", exported().column("reason"), []string{"Allowance for March 2031"})
	b.submit(200, "q", charged)
	b.click(200, "td a")
	apptest.Equal(t, "the page", b.text("h1"), "Call to render")
}

func TestTheReportsFitAreLabelledAndHaveContrast(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	b := r.openBrowser(t)
	visit := func(name string, status int64, path string) {
		b.open(status, path)
		b.inspect("reports-" + name)
	}
	visit("usage-empty", 200, usagePage)
	visit("logs-empty", 200, logsPage)
	visit("ledger-empty", 200, ledgerPage)

	r.Adjust(r.account, 250_000)
	long, calls := r.NewKey(r.account, `{"name":"`+strings.Repeat("W", 100)+`"}`), 4
	for day, count := range []int{2, 5, 4, 9, 7, 0, 1, 8, 12, 10, 14, 6} {
		r.Clock.Advance(23 * time.Hour)
		for i := range count {
			r.call([]string{"GET /v1/search", "GET /v1/render/logo", "GET /v1/search", "GET /v1/status", "GET /v1/search?status=500"}[(day+i)%5], "User-Agent", "python-requests/2.32.3")
		}
		calls += count
	}
	r.call("GET /v1/nothing")
	odd := r.Call(long.Key, "GET /v1/render/"+strings.Repeat("long", 200), "User-Agent", strings.Repeat("Mozilla/5.0", 30)).Header.Get("X-Request-Id")
	charged, refused := r.call("GET /v1/search"), r.call("GET /v1/train")
	r.Refund(r.account, charged).Expect(t, http.StatusCreated)
	r.Log(r.account, calls)

	visit("usage", 200, usagePage)
	b.open(200, usagePage+"?range=7d&by=hour")
	b.do(chromedp.Click(chromedp.CSS(".periods summary")))
	b.inspect("reports-usage-hours")
	visit("usage-year", 200, usagePage+"?range=12m")
	visit("usage-idle", 200, usagePage+"?range=last-month")
	visit("usage-refused", 400, usagePage+"?range=12m&by=hour")
	visit("logs", 200, logsPage+"?range=24h")
	visit("logs-none", 200, logsPage+"?status=503")
	visit("request", 200, logsPage+"/"+charged)
	visit("request-odd", 200, logsPage+"/"+odd)
	visit("request-refused", 200, logsPage+"/"+refused)
	visit("request-missing", 404, logsPage+"/"+r.account)
	visit("ledger", 200, ledgerPage+"?range=24h")
	visit("ledger-refused", 400, ledgerPage+"?q=x")
}

func TestTheReportsUseTheCatalogsWordForACredit(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: string(apptest.Must(catalog.Preset("monthly-cap", ""))(t)), Clock: apptest.ClockAt("2031-03-09T12:00:00Z")})
	user, account := newUser(t, node, "grace@example.com")
	r := reporting{node, user, account, node.NewKey(account, `{"name":"Server"}`)}
	node.Patch(account, `{"plan":"developer-api"}`)
	node.Adjust(account, -50_000)
	r.call("GET /api/v1/people")
	node.Admin("POST /accounts/"+account+"/adjustments", `{"credits":9,"reason":"Trial","expires_at":"2031-03-10T00:00:00Z"}`).Expect(t, http.StatusCreated)
	id := r.call("GET /api/v1/people")
	node.Log(account, 2)
	node.Clock.Advance(24 * time.Hour)
	b := r.openBrowser(t)
	for name, test := range map[string]struct{ path, want string }{
		"usage": {usagePage, "Requests used by day"}, "logs": {logsPage, "Insufficient requests"}, "request": {logsPage + "/" + id, "cost 1 request"},
		"ledger": {ledgerPage + "?range=month", "Unused requests that ended on 10 March 2031"},
	} {
		b.open(200, test.path)
		b.inspect("reports-requests-" + name)
		apptest.Contains(t, b.text("main"), test.want)
		lacks(t, strings.ToLower(textOf(user.page(test.path))), "credit")
	}
}
