package pages

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strconv"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestReportsAgreeWithTheHeadersAndTheAdminAPI(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	other := r.NewKey(r.account, `{"name":"Laptop"}`)
	var charged int64
	var ids []string
	for _, route := range []string{"GET /v1/render/a", "GET /v1/render/a", "GET /v1/search", "GET /v1/search?status=500", "GET /v1/train", "GET /v1/status"} {
		for _, key := range []string{r.key.Key, other.Key} {
			header := r.Call(key, route).Header
			charged, ids = charged+apptest.Must(strconv.ParseInt(header.Get("X-Credits-Used"), 10, 64))(t), append(ids, header.Get("X-Request-Id"))
		}
		r.Clock.Advance(time.Minute)
	}
	r.Refund(r.account, ids[0]).Expect(t, http.StatusCreated)
	logged := r.Log(r.account, 12)
	apptest.Equal(t, "charged and used", [2]int64{charged, r.Account(r.account).Credits.Used}, [2]int64{44, 24})

	for range 2 { // before and after the hour is rolled up
		apptest.Contains(t, textOf(r.user.page(usagePage)), "1 Mar 2031 to 31 Mar 2031, UTC", "Credits used 24 After refunds", "Calls 12", "Errors 4 33.3% of calls",
			"9 Mar 2031: 24 credits", "render 20 4 0", "search 4 4 2", "Laptop "+other.DisplayKey+" 22 6 2", "Server "+r.key.DisplayKey+" 2 6 2",
			"200 Cached 2", "402 Insufficient credits 2", "500 Free 2")
		apptest.Contains(t, textOf(r.user.page(usagePage+"?range=24h&operation=search&key="+other.ID)), "Credits used 2 After", "9 Mar, 12:00: 2 calls")
		lines := r.user.export(usagePage + ".csv?by=hour")
		apptest.Equal(t, "exported use", [3]int64{lines.sum(t, "credits"), lines.sum(t, "calls"), lines.sum(t, "errors")}, [3]int64{24, 12, 4})
		apptest.Equal(t, "one key's credits", r.user.export(usagePage+".csv?key="+other.ID).sum(t, "credits"), 22)
		r.Clock.Advance(time.Hour)
		apptest.Eventually(t, "the hour is rolled up", func() bool {
			apptest.Check(t, r.Data.Usage.RollUp(t.Context()))
			return r.Count("SELECT count(*) FROM recent_calls") == 0
		})
	}

	calls := r.user.export(logsPage + ".csv")
	apptest.Equal(t, "exported calls", [3]int64{int64(len(calls)), calls.sum(t, "credits"), calls.sum(t, "refunded")}, [3]int64{12, 44, 20})
	for i, want := range logged {
		got := calls[i]
		apptest.Equal(t, "call", []string{got["request_id"], got["method"], got["path"], got["status"], got["outcome"], got["credits"], got["display_key"], got["ip"], got["user_agent"]},
			[]string{want.RequestID, want.Method, want.Path, fmt.Sprint(want.Status), want.Outcome, fmt.Sprint(want.Credits), want.DisplayKey, want.IP, want.UserAgent})
	}
	entries, want := r.user.export(ledgerPage+".csv"), r.Entries(r.account, "")
	apptest.Equal(t, "entries", len(entries), len(want))
	apptest.Equal(t, "the entries' sum", entries.sum(t, "credits"), r.Account(r.account).Credits.Remaining)
	for i, got := range entries {
		apptest.Equal(t, "entry", []string{got["number"], got["kind"], got["credits"], got["balance_after"], got["request_id"]},
			[]string{fmt.Sprint(want[i].Number), want[i].Kind, fmt.Sprint(want[i].Credits), fmt.Sprint(want[i].BalanceAfter), want[i].RequestID})
	}

	link := regexp.MustCompile(`href="([^"]*outcome=cached[^"]*)"`).FindStringSubmatch(r.user.page(usagePage + "?from=2031-03-02"))[1]
	apptest.Equal(t, "an outcome's link", html.UnescapeString(link), logsPage+"?from=2031-03-02&outcome=cached&status=200&to=2031-03-09")
}

func TestARangeHasItsLastDayAndNoMore(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	for _, moment := range []string{"2031-03-30T23:59:00Z", "2031-03-31T00:00:00Z", "2031-03-31T23:59:00Z", "2031-04-01T00:00:00Z"} {
		r.Clock.Set(moment)
		r.call("GET /v1/search")
	}
	r.Log(r.account, 4)
	r.moveTo("2031-04-01T09:30:00Z")
	for query, calls := range map[string]int{
		"from=2031-03-31&to=2031-03-31": 2, "from=2031-03-31": 3, "to=2031-03-30": 1, "from=2031-04-02": 0, "from=2000-01-01&to=2099-12-31": 4,
		"range=24h": 2, "range=7d": 4, "range=month": 1, "range=last-month": 3, "range=12m": 4,
	} {
		apptest.Equal(t, "calls used in "+query, r.user.export(usagePage+".csv?"+query).sum(t, "calls"), int64(calls))
		apptest.Equal(t, "calls logged in "+query, len(r.user.export(logsPage+".csv?"+query)), calls)
		apptest.Equal(t, "charges in "+query, len(r.user.export(ledgerPage+".csv?kind=charge&"+query)), calls)
		if calls > 0 {
			apptest.Contains(t, textOf(r.user.page(usagePage+"?"+query)), fmt.Sprintf("Calls %d Charged", calls))
		}
	}
	r.user.Do("HEAD "+ledgerPage+".csv?range=last-month", "").Expect(t, http.StatusOK, "Content-Disposition", "attachment; filename=ledger-2031-03-01-to-2031-03-31.csv")
}

func TestABadFilterIsNamedAndKept(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	for _, test := range []struct{ page, query, message, kept string }{
		{usagePage, "from=2031-02-30", "Give a date that exists", `value="2031-02-30"`},
		{usagePage, "from=2031-03-05&to=2031-03-04", "cannot be before the first", `value="2031-03-05"`},
		{usagePage, "to=9999-12-31", "years 2000 to 2099", `value="9999-12-31"`},
		{usagePage, "by=hour&range=12m", "up to 31 days", `value="hour" selected`},
		{usagePage, "by=day&from=2020-01-01", "up to 3 years", `value="2020-01-01"`},
		{usagePage, "by=week'", "Choose hour, day or month", "week"},
		{usagePage, "range=ever", "The range must be", "Apply"},
		{ledgerPage, "range=ever", "The range must be", "Clear"},
		{logsPage, "range=ever", "The range must be", "Clear"},
		{usagePage, "key=nope", "Choose a key", `value="nope" selected`},
		{logsPage, "status=99999", "Give a status", `value="99999" selected`},
		{logsPage, "from=0001-01-01", "years 2000 to 2099", `value="0001-01-01"`},
		{logsPage, "q=%3Cb%3E", "26 letters and digits", `value="&lt;b&gt;"`},
		{ledgerPage, "kind=gift", "Choose a kind", `value="gift" selected`},
		{ledgerPage, "q=1", "26 letters and digits", `value="1"`},
	} {
		apptest.Contains(t, r.user.Do("GET "+test.page+"?"+test.query, "").Expect(t, http.StatusBadRequest).Body, test.message, test.kept)
		apptest.Contains(t, r.user.Do("GET "+test.page+".csv?"+test.query, "").Expect(t, http.StatusBadRequest, "Content-Disposition", "").Body, test.message)
	}
	r.user.Do("GET "+logsPage+"?cursor=x", "").Expect(t, http.StatusBadRequest)
	for _, odd := range []string{"operation=%00%ff%27", "outcome=%00", "status=200&cursor=7ZZZZZZZZZZZZZZZZZZZZZZZZZ", "status=200&from=2031-01-01&cursor=00000000000000000000000001"} {
		apptest.Contains(t, r.user.page(logsPage+"?"+odd), "No calls match")
	}
}
