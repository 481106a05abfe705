package pages

import (
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

const alertsPage = "/dashboard/alerts"

func TestEachMemberGetsTheAlertsThatTheyChose(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	second := apptest.Start(t, apptest.Options{DatabaseURL: s.DatabaseURL, Clock: s.Clock, Configure: func(config *app.NodeConfig) { s.mail.Configure(config) }})
	owner, developer := s.signUp("owner@example.com"), s.signUp("dev@example.com")
	account := owner.found("<b>Acme</b> Labs")
	owner.follow(owner.submit(teamPage, teamPage+"/invitations", "email", "dev@example.com", "role", string(models.Developer)))
	s.mail.Take("dev@example.com", "invited")
	developer.accept()
	s.Patch(account, `{"plan": "pro", "allowance": 20}`)

	developer.follow(developer.submit(alertsPage, alertsPage, "types", "allowance.used_80"))
	apptest.Contains(t, textOf(owner.submit(alertsPage, alertsPage+"/level", "low_balance", "1.5").Expect(t, http.StatusBadRequest).Body), "whole number")
	apptest.Contains(t, owner.follow(owner.submit(alertsPage, alertsPage+"/level", "low_balance", "5")), "falls under 5 credits")

	key := s.NewKey(account, `{"name": "Nightly job", "daily_credit_cap": 36}`).Key
	statuses := apptest.AtOnce(18, func(i int) apptest.Answer { return []*apptest.Node{s.Node, second}[i%2].Call(key, search) })
	apptest.Equal(t, "statuses", statuses, map[int]int{http.StatusOK: 18})

	apptest.Contains(t, s.mail.Take("owner@example.com", "50% of the allowance").Text, "“<b>Acme</b> Labs”", "of 20 credits", "1 April 2031", "/dashboard/billing?account="+account)
	apptest.Contains(t, s.mail.Take("owner@example.com", "at its cap").Text, "“Nightly job”", "36 credits a day", "11 March 2031")
	for _, subject := range []string{"80% of the allowance", "used up", "balance is low", "Overage has begun", "near its cap"} {
		s.mail.Take("owner@example.com", subject)
	}
	s.mail.Take("dev@example.com", "80% of the allowance")
	apptest.Equal(t, "other mails", s.mail.Unread(s.Node), []apptest.Mail{})

	overview := textOf(developer.page("/dashboard"))
	apptest.Contains(t, overview, "New alerts View all 80% of the allowance is used")
	lacks(t, overview, "Overage has begun")
	apptest.Contains(t, textOf(developer.page(alertsPage)), "Overage has begun (unread)", "It is at 16 of 20 credits.")
	lacks(t, developer.follow(developer.submit("/dashboard", alertsPage+"/read")), "New alerts")
	apptest.Contains(t, owner.page("/dashboard"), "New alerts")
}

func TestAKeyAlertsOnceBeforeItExpires(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	account := s.signUp(bobEmail).accountID()
	s.NewKey(account, `{"name": "Quarterly", "expires_at": "2031-06-10T09:00:00Z"}`)
	s.NewKey(account, `{"name": "Weekend", "expires_at": "2031-03-12T09:00:00Z"}`)
	s.Admin("DELETE /keys/"+s.NewKey(account, `{"name": "Revoked", "expires_at": "2031-06-10T09:00:00Z"}`).ID, "")
	warnedAt := func(moment string) int64 {
		s.Clock.Set(moment)
		apptest.Check(t, s.Data.Accounts.WarnOfExpiringKeys(t.Context()))
		return s.Count("SELECT count(*) FROM events WHERE type = 'key.expiring'")
	}
	apptest.Equal(t, "with more than a quarter left", warnedAt("2031-03-11T20:00:00Z"), 0)
	apptest.Equal(t, "with less", warnedAt("2031-03-11T22:00:00Z"), 1)
	apptest.Contains(t, s.mail.Take(bobEmail, "about to expire").Text, "“Weekend”", "12 March 2031 at 09:00 UTC")
	const events = "SELECT count(*) FROM events WHERE data->>'name' = 'Quarterly' AND type = 'key.expiring'"
	warnedAt("2031-06-03T08:00:00Z")
	apptest.Equal(t, "over a week ahead", s.Count(events), 0)
	warnedAt("2031-06-03T10:00:00Z")
	warnedAt("2031-06-09T10:00:00Z")
	apptest.Contains(t, s.mail.Take(bobEmail, "about to expire").Text, "“Quarterly”")
	apptest.Equal(t, "other mails", s.mail.Unread(s.Node), []apptest.Mail{})
}

func TestAlertsInABrowser(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	account := s.signUp(bobEmail).accountID()
	b := newBrowser(t, s.Node, "127.0.0.1")
	b.open(200, "/login?next="+alertsPage)
	b.submit(200, "email", bobEmail, "password", password)
	b.open(200, alertsPage)
	b.inspect("alerts-empty")
	b.submit(200, "low_balance", "25")
	b.tick(`[value="allowance.used_50"]`)
	b.press(200, "Save your choice")

	key := s.NewKey(account, `{"name": "Production"}`).Key
	for range 11 {
		s.Clock.Advance(time.Hour)
		s.Call(key, "POST /v1/render")
	}
	b.open(200, "/dashboard")
	b.inspect("overview-alerts")
	b.press(200, "View all")
	b.inspect("alerts")
	apptest.Contains(t, b.text(".alerts"), "It needed 10 credits. The balance was 0", "It is down to 20 credits, under your level of 25.", "50% of the allowance")
	b.press(200, "Mark as read")
	apptest.Equal(t, "unread alerts", evaluate[int](b, `document.querySelectorAll(".alerts .new").length`), 0)
	for _, subject := range []string{"80%", "used up", "balance is low", "was refused"} {
		s.mail.Take(bobEmail, subject)
	}
	apptest.Equal(t, "other mails", s.mail.Unread(s.Node), []apptest.Mail{})
}
