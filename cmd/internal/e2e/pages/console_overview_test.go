package pages

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models/redislink/redistest"
)

// topUp pays for credits, and returns the payment's id.
func (c console) topUp(amount string, remaining int64) string {
	c.t.Helper()
	apptest.Check(c.t, c.stripe.Pay(c.checkout(c.bob.submit(topUpPage, topUpPage, "amount", amount)), fakestripe.GoodCard))
	c.deliver()
	c.awaitBalance(c.id, remaining)
	return idOf(c.t, c.Node, "SELECT id FROM payments ORDER BY id DESC")
}

func TestTheOverviewAddsUpCallsAndPayments(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	c.topUp("12.50", 725)
	for range 11 {
		c.Call(c.key.Key, "POST /v1/render").Expect(t, http.StatusOK)
	}
	c.Refund(c.id, c.call()).Expect(t, http.StatusCreated)
	c.call()
	c.Patch(c.id, `{"suspended":true}`)
	c.Call(c.key.Key, search).Expect(t, http.StatusForbidden)
	c.Patch(c.id, `{"suspended":false}`)
	c.Log(c.id, 14)
	figures := []string{"Revenue $12.50", "Credits sold 625", "Credits used 112", "Outstanding 613", "14 calls in 30 days", "1 error in 30 days",
		"10 Mar: $12.50", "10 Mar: 112 credits", bobEmail + " 112", "render 11 calls, 0 errors", "search 3 calls, 1 error"}
	c.admin.comesToSay("/admin", "Credits used 112")
	c.admin.says("/admin", figures...)

	c.Clock.Advance(8 * 24 * time.Hour)
	apptest.Eventually(t, "the hour is closed", func() bool {
		apptest.Check(t, c.Data.Usage.RollUp(t.Context()))
		return c.Count("SELECT (SELECT count(*) FROM recent_calls) + (SELECT count(*) FROM recent_credits)") == 0
	})
	c.admin.says("/admin", figures...)
	c.admin.says("/admin?days=7", "Revenue $0.00", "Credits used 0", "No calls or payments", "Outstanding 613")
	c.admin.says("/admin?days=365", "Revenue $12.50", "14 calls in 365 days")
	lacks(t, c.admin.page("/admin"), "Set up", "notice bad")
}

func TestTheChecklistGoesOnceThereIsAChargedCustomer(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	node.Call(node.SampleKey, sampleCall).Expect(t, http.StatusOK)
	admin.says("/admin", "Describe your API Edit", "Send mail Set", "Take payments Set", "Bring customers in Import", "Make a charged call Try")
	apptest.Must(node.Apply(teamCatalog))(t)
	admin.comesToSay("/admin", "Describe your API Done")
	customer := node.NewCustomer("")
	admin.says("/admin", "Name its upstream Until", "Bring customers in Done", "Make a charged call Try")
	node.Call(customer.Key, search).Expect(t, http.StatusOK)
	lacks(t, admin.page("/admin"), "Set up")
}

func TestTroubleComesFirstAndGoesWhenItIsOver(t *testing.T) {
	t.Parallel()
	const catalog = `
plans: {free: {default: true, credits: 100}}
operations:
  search: {match: GET /v1/search, reserve: 5, cost: len(response.json.results)}`
	redis, mailer := redistest.Start(t), apptest.NewMailbox(t, "smtp")
	node := apptest.Start(t, apptest.Options{Catalog: catalog, Configure: func(config *app.NodeConfig) {
		config.RedisURL = redis.URL
		mailer.Configure(config)
	}, Upstream: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("break") {
			panic(http.ErrAbortHandler)
		}
		_, _ = w.Write([]byte("no JSON"))
	})})
	admin, customer := firstAdmin(t, node), node.NewCustomer("")
	isOver := func(words string) {
		t.Helper()
		apptest.Eventually(t, "the overview no longer says "+words, func() bool { return !strings.Contains(admin.page("/admin"), words) })
	}
	isOver("notice bad")

	node.Call(customer.Key, search+"?break").Expect(t, http.StatusBadGateway)
	admin.comesToSay("/admin", "The upstream is not answering")
	unpriced := node.Call(customer.Key, search).Expect(t, http.StatusOK, "X-Credits-Used", "5").Header.Get("X-Request-Id")
	isOver("The upstream is not answering")
	admin.comesToSay("/admin", "The price of search could not be read for 1 call")
	apptest.Contains(t, admin.page("/admin"), "/admin?q="+unpriced)
	apptest.Contains(t, admin.follow(admin.Do("GET /admin?q="+unpriced, "")), "For the operator", "The price could not be read, so the hold was charged")

	redis.Kill()
	admin.comesToSay("/admin", "Redis is down")
	redis.Restart()
	isOver("Redis is down")

	execute := func(query string) { apptest.Must(node.Data.DB.Pool.Exec(t.Context(), query))(t) }
	execute("ALTER TABLE recent_credits ADD CONSTRAINT broken CHECK (credits < 0) NOT VALID")
	node.Call(customer.Key, search).Expect(t, http.StatusOK)
	admin.comesToSay("/admin", "The job “roll_up” is failing")
	execute("ALTER TABLE recent_credits DROP CONSTRAINT broken")
	isOver("is failing")

	apptest.Eventually(t, "the node has audited", func() bool { return !apptest.Must(accounts.LastAudit(node.Data.DB.Read(t.Context())))(t).At.IsZero() })
	execute("UPDATE books SET used = used + 1 WHERE used > 0")
	apptest.Must(node.Data.Accounts.Audit(t.Context()))(t)
	page := textOf(admin.page("/admin"))
	apptest.Contains(t, page[:strings.Index(page, "Revenue")], "found the books off in 1 account", customer.ID)
	execute("UPDATE books SET used = used - 1 WHERE used > 0")
	apptest.Must(node.Data.Accounts.Audit(t.Context()))(t)
	isOver("found the books off")
}

func TestSearchFindsEachKindOfThing(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	importRows(t, c.Node, accounts.ImportOptions{}, "Carol & Co,carol@old.example,,5,"+oldKey)
	imported, payment := "/admin/accounts/"+importedAccount(t, c.Node, "carol@old.example"), c.topUp("10", 600)
	charged := c.call()
	c.Patch(c.id, `{"suspended":true}`)
	refused := c.Call(c.key.Key, search).Expect(t, http.StatusForbidden).Header.Get("X-Request-Id")
	c.Log(c.id, 2)
	var intent, customer string
	apptest.Check(t, c.Data.DB.Pool.QueryRow(t.Context(), "SELECT intent_id, stripe_id FROM payments JOIN customers USING (account_id)").Scan(&intent, &customer))
	find := func(text string) apptest.Answer { return c.admin.Do("GET /admin?q="+url.QueryEscape(text), "") }

	for text, want := range map[string]string{
		"ROL & c": imported, "Carol@Old.example": imported, " BOB@": "/admin/users/" + userID(t, c.Node, bobEmail), c.id: c.account, customer: c.account,
	} {
		apptest.Contains(t, find(text).Expect(t, http.StatusOK).Body, `href="`+want+`"`)
	}
	for _, text := range []string{"%", "_", "sk_live_", "01ARZ3NDEKTSV4RRFFQ69G5FAV", "7ZZZZZZZZZZZZZZZZZZZZZZZZZ", " "} {
		apptest.Contains(t, find(text).Expect(t, http.StatusOK).Body, "Nothing found")
	}
	c.admin.says(imported+"/terms", "imported for carol@old.example")
	leadStraight := func() {
		t.Helper()
		for text, want := range map[string]string{
			c.key.DisplayKey: "/keys/" + c.key.ID, c.key.ID: "/keys/" + c.key.ID, c.key.Key: "/keys/" + c.key.ID,
			payment: "/billing/payments/" + payment, intent: "/billing/payments/" + payment,
			charged: "/logs/" + charged, strings.ToLower(refused): "/logs/" + refused,
		} {
			find(text).Expect(t, http.StatusSeeOther, "Location", c.account+want)
		}
	}
	leadStraight()
	c.Clock.Advance(2 * time.Hour)
	apptest.Eventually(t, "the hour is closed", func() bool {
		apptest.Check(t, c.Data.Usage.RollUp(t.Context()))
		return c.Count("SELECT (SELECT count(*) FROM recent_calls) + (SELECT count(*) FROM recent_credits)") == 0
	})
	leadStraight()
	apptest.Contains(t, c.admin.follow(find(charged)), bobEmail, "Call to search 200", "GET /v1/search", "Charged 2 credits", "Server "+c.key.DisplayKey, "127.0.0.1", "In the ledger", "−2")
	apptest.Contains(t, c.admin.follow(find(refused)), "403", "suspended")
	apptest.Contains(t, c.admin.follow(find(payment)), "$10.00", intent)
	lacks(t, c.Logs.String(), c.key.Key)
}
