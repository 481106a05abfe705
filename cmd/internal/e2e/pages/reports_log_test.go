package pages

import (
	"html"
	"net/http"
	"slices"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/describe"
)

func TestARequestsPageSaysWhyItCostWhatItDid(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	refunded := r.call("GET /v1/render/a")
	r.Refund(r.account, refunded).Expect(t, http.StatusCreated)
	refusal := describe.Refusal(r.Data.Catalogs.Current().Catalog, catalog.CodeInsufficientCredits)
	wanted := map[string][]string{refunded: {"cost 20 credits. The charge was refunded later.", "Refund of a call to render The job failed", "+20 5,000", "−20 4,980"}}
	wanted[r.call("GET /v1/search?secret=1", "Idempotency-Key", "a", "User-Agent", "shop/1.0")] = []string{
		"cost 2 credits", "Route GET /v1/search Outcome charged", "Server " + r.key.DisplayKey, "127.0.0.1", "shop/1.0", "−2 4,998",
	}
	wanted[r.call("GET /v1/search?secret=1", "Idempotency-Key", "a")] = []string{"same Idempotency-Key", "Charged 0 credits"}
	wanted[r.call("GET /v1/render/a")] = []string{"came from the cache"}
	wanted[r.call("GET /v1/status")] = []string{"calls to status cost nothing"}
	wanted[r.call("GET /v1/search?status=503")] = []string{"Free: the API answered with the status 503"}
	wanted[r.call("GET /v1/train")] = []string{"402 " + refusal, "insufficient_credits"}
	r.Log(r.account, len(wanted))
	stranger, _ := newUser(t, r.Node, "stranger@example.com")
	for id, parts := range wanted {
		page := logsPage + "/" + id
		r.user.Do("GET "+logsPage+"?q=+"+strings.ToLower(id), "").Expect(t, http.StatusSeeOther, "Location", page)
		apptest.Contains(t, textOf(r.user.page(page)), parts...)
		lacks(t, r.user.page(page), "secret", r.key.Key)

		lacks(t, stranger.Do("GET "+page, "").Expect(t, http.StatusNotFound).Body, r.key.DisplayKey, "/v1/")
		stranger.Do("GET "+page+"?account="+r.account, "").Expect(t, http.StatusNotFound)
		stranger.Do("GET "+logsPage+".csv?q="+id, "").Expect(t, http.StatusNotFound)
		apptest.Contains(t, stranger.page(ledgerPage+"?q="+id), "was not charged for that request")
	}
	for _, page := range []string{usagePage, ledgerPage, logsPage} {
		stranger.Do("GET "+page+".csv?account="+r.account, "").Expect(t, http.StatusNotFound)
		lacks(t, stranger.page(page+".csv?key="+r.key.ID), r.key.ID)
		r.Call(r.key.Key, "GET "+page+".csv").Expect(t, http.StatusSeeOther)
	}
}

func TestTheLogIsKeptAYearAndTheLedgersLinkOutlivesIt(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	r.moveTo("2031-03-31T23:59:00Z")
	kept, lost := r.call("GET /v1/search"), r.call("GET /v1/render/a")
	r.Log(r.account, 2)
	apptest.Contains(t, r.user.page(logsPage), "Kept for 366 days")
	apptest.Contains(t, r.user.page(ledgerPage), `href="`+logsPage+"/"+kept+`">Call to search`, `href="/dashboard/billing">Credits granted`)

	apptest.Must(r.Data.DB.Pool.Exec(t.Context(), "DELETE FROM request_log WHERE operation = 'render'"))(t)
	apptest.Contains(t, textOf(r.user.page(logsPage+"/"+lost)), "only just been charged", "Call to render", "−20")
	after := func(moment, id string) string {
		r.moveTo(moment)
		apptest.Check(t, r.Data.Usage.KeepPartitions(t.Context(), app.DefaultLogRetention))
		return textOf(r.user.page(logsPage + "/" + id))
	}
	apptest.Contains(t, after("2031-04-01T01:00:00Z", lost), "The log has no row for this call", "−20")
	apptest.Contains(t, after("2032-03-31T23:58:00Z", kept), "Route GET /v1/search")
	apptest.Contains(t, after("2032-04-01T00:01:00Z", kept), "keeps a call for 366 days, and this one is older", "Call to search Server", "−2")
	apptest.Contains(t, r.user.page(logsPage), "No older calls")
	apptest.Contains(t, r.user.page(logsPage+"?status=200"), "No calls match")
	apptest.Contains(t, textOf(r.user.page(usagePage+"?from=2031-03-01")), "Credits used 22 After refunds Calls 2")
}

func TestFiltersHoldAcrossPagesAndInTheExport(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	r.Adjust(r.account, 7)
	r.Patch(r.account, `{"plan":"pro"}`)
	other := r.NewKey(r.account, `{"name":"Laptop"}`)
	for range 11 {
		apptest.AtOnce(100, func(int) apptest.Answer { return r.Call(r.key.Key, "GET /v1/search") })
		for range 5 {
			r.Call(other.Key, "GET /v1/search?status=404")
		}
		r.call("GET /v1/train")
	}
	r.Log(r.account, 1166)
	for _, test := range []struct {
		page, query, row string
		rows             int
	}{
		{logsPage, "", "GET /v1/", 1166},
		{logsPage, "key=" + other.ID, "GET /v1/", 55},
		{logsPage, "status=errors", "GET /v1/", 66},
		{logsPage, "status=4xx&operation=search", "GET /v1/", 55},
		{logsPage, "outcome=insufficient_credits", "GET /v1/", 11},
		{logsPage, "status=200&key=" + other.ID, "GET /v1/", 0},
		{ledgerPage, "kind=charge", "Call to search", 1100},
		{ledgerPage, "kind=adjustment", "For a test", 1},
		{ledgerPage, "kind=plan_change", "Plan changed to pro", 1},
		{ledgerPage, "kind=grant&q=" + r.Entries(r.account, "charge")[7].RequestID, "Call to search", 1},
	} {
		rows := 0
		for path := test.page + "?" + test.query; path != ""; {
			page := r.user.page(path)
			if rows, path = rows+strings.Count(page, test.row), ""; olderLink.MatchString(page) {
				path = html.UnescapeString(olderLink.FindStringSubmatch(page)[1])
			}
		}
		ids := r.user.export(test.page + ".csv?" + test.query).column("request_id")
		exported := len(ids)
		slices.Sort(ids)
		apptest.Equal(t, "rows shown, exported and distinct of "+test.query, [3]int{rows, exported, len(slices.Compact(ids))}, [3]int{test.rows, test.rows, test.rows})
	}
}

func TestWhatACallerSendsStaysTextInTheLogAndItsExport(t *testing.T) {
	t.Parallel()
	const agent = `=HYPERLINK("a","é");<script>`
	r := startReporting(t)
	r.key = r.NewKey(r.account, `{"name":"@<script>"}`)
	id := r.call("GET /v1/search", "User-Agent", agent)
	r.Admin("POST /accounts/"+r.account+"/adjustments", `{"credits":-1,"reason":"+1,\"two\""}`).Expect(t, http.StatusCreated)
	r.Log(r.account, 1)
	for _, path := range []string{logsPage, logsPage + "/" + id, usagePage, ledgerPage} {
		apptest.Contains(t, r.user.page(path), "&lt;script&gt;")
		lacks(t, r.user.page(path), "<script>")
	}
	apptest.Equal(t, "user agent", r.user.export(logsPage+".csv?q="+id).column("user_agent"), []string{"'" + agent})
	apptest.Equal(t, "key", r.user.export(usagePage+".csv").column("key_name"), []string{"'@<script>"})
	entry := r.user.export(ledgerPage + ".csv")[0]
	apptest.Equal(t, "reason and credits", entry["reason"]+" "+entry["credits"], `'+1,"two" -1`)
}

func TestStalledExportsHoldNoTransactionAndAreBounded(t *testing.T) {
	t.Parallel()
	r := startReporting(t)
	r.call("GET /v1/search")
	r.Log(r.account, 1)
	// Far more than the sockets between the two ends can hold.
	apptest.Must(r.Data.DB.Pool.Exec(t.Context(), `INSERT INTO request_log SELECT account_id, overlay(request_id::text PLACING lpad(to_hex(n), 12, '0') FROM 25)::uuid,
		key_id, created_at, 0, 0, 200, method, repeat('/a', 500), operation, 'free', '', ip, '' FROM request_log, generate_series(1, 40000) n`))(t)
	var readers []*http.Response
	for range 2 {
		readers = append(readers, apptest.Must(r.user.HTTP.Do(r.user.Request("GET "+logsPage+".csv", "")))(t)) //nolint:bodyclose // closed below
	}
	apptest.Eventually(t, "nothing has the log open", func() bool {
		return r.Count(`SELECT count(*) FROM pg_locks WHERE relation = 'request_log'::regclass
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`) == 0
	})
	apptest.Contains(t, r.user.Do("GET "+ledgerPage+".csv", "").Expect(t, http.StatusTooManyRequests, "Retry-After", "60").Body, "You have 2 exports running")
	for _, reader := range readers {
		apptest.Check(t, reader.Body.Close())
	}
	apptest.Eventually(t, "a place is free again", func() bool { return r.user.Do("GET "+ledgerPage+".csv", "").Status == http.StatusOK })
}
