package pages

import (
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

const (
	billingPage = "/dashboard/billing"
	topUpPage   = "/dashboard/topup"
	render      = "POST /v1/render"
)

func TestTheOverageSwitchAndCapRuleTheGateway(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog+"brand: {support_url: 'mailto:help@example.com'}")
	bob := s.signUp(bobEmail)
	id, key := bob.accountID(), bob.createKey("Server")
	apptest.Contains(t, textOf(bob.page(billingPage)), "Free plan", "Overage Not on this plan", "ask Acme support")
	s.Patch(id, `{"plan":"pro","blocks":2}`)
	apptest.Contains(t, textOf(bob.page(billingPage)), "$49.00 a month", "2,000 credits a month", "2 of at most 5", "500 credits for $10.00", "up to 1,000 credits this month, which would cost $10.00")
	s.Adjust(id, -2000)
	set := func(fields ...string) apptest.Answer { return bob.submit(billingPage, billingPage, fields...) }

	apptest.Contains(t, bob.follow(set()), "Off. Calls are refused")
	s.Call(key, render).Expect(t, http.StatusPaymentRequired)
	apptest.Contains(t, set("overage_enabled", "on", "overage_cap", "2.5").Expect(t, 400).Body, "Give a whole number", `value="2.5"`, "checked")
	set("overage_enabled", "on", "overage_cap", "-1").Expect(t, http.StatusBadRequest)
	apptest.Contains(t, set("overage_enabled", "on", "overage_cap", "20,001").Expect(t, 400).Body, "at most 20000")
	apptest.Contains(t, bob.follow(set("overage_enabled", "on", "overage_cap", "22", "plan", "free")), "up to 22 credits", "now run as overage", "Pro plan")
	for _, status := range []int{200, 200, 402} {
		s.Call(key, render).Expect(t, status)
	}
	s.Call(key, search).Expect(t, http.StatusOK)
	s.Log(id, 5)
	apptest.Equal(t, "the admin API", s.Account(id).Credits, apptest.Credits{Used: 22, Limit: 2000, Overage: 22})
	apptest.Contains(t, textOf(bob.page(billingPage)), "Remaining 0", "Used 22", "Allowance 2,000", "Overage 22", "22 credits, costing $0.22", "22 credits for 5 calls", "render 20 4 2", "search 2 1 0")
}

func TestTopUpsAreQuotedAtTheAccountsOwnPrice(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	apptest.Contains(t, textOf(bob.page(topUpPage+"?amount=1,250.51")), "costs $0.02.", "$10.00 500", "$1,250.50 buys 62,525 credits.", "ask the operator of Acme", bob.accountID())
	s.Patch(bob.accountID(), `{"credit_price":"0.003"}`)
	apptest.Contains(t, textOf(bob.page(topUpPage)), "costs $0.003, a price that was set for this account", "$10.00 3,333")
	for _, amount := range []string{"1,50", "-5", "1e9", "0.001", "99999999999"} {
		bob.Do("GET "+topUpPage+"?amount="+amount, "").Expect(t, http.StatusBadRequest)
	}
}

func TestTheOverviewSaysWhenTheBalanceRunsOut(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	key := bob.createKey("Server")
	lacks(t, bob.page("/dashboard"), "pace")
	s.Call(key, search).Expect(t, http.StatusOK)
	apptest.Contains(t, textOf(bob.page("/dashboard")), "resets on 1 Apr 2031, 00:00 UTC. At the pace of the last 7 days, about 2 credits a day, the balance lasts until then.")
	s.Clock.Advance(48 * time.Hour)
	for range 3 {
		s.Call(key, render).Expect(t, http.StatusOK)
	}
	// 32 in two days leaves 68 for four and a quarter more.
	apptest.Contains(t, textOf(bob.page("/dashboard")), "Remaining 68", "about 16 credits a day, the balance runs out on 16 Mar 2031 (UTC).")
	s.Clock.Advance(7 * 24 * time.Hour)
	lacks(t, bob.page("/dashboard"), "pace")
}
