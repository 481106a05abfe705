package pages

import (
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"testing"
	"time"

	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
)

const (
	planPage   = billingPage + "/plan"
	cancelPage = billingPage + "/cancel"
	promoForm  = topUpPage + "/promo"
)

var chargeID = regexp.MustCompile(`ch_\w*\d\w*`)

// shop is a site that takes payments.
type shop struct {
	site
	stripe *apptest.Stripe
}

func startShop(t *testing.T, catalog string) shop {
	clock, mail := apptest.ClockAt("2031-03-10T09:00:00Z"), apptest.NewMailbox(t, "smtp")
	stripe := apptest.NewStripe(t, clock.Now, fakestripe.Config{})
	node := apptest.Start(t, apptest.Options{Catalog: catalog, Clock: clock, Configure: func(config *app.NodeConfig) {
		mail.Configure(config)
		stripe.Configure(config)
	}})
	return shop{site{node, mail, t}, stripe}
}

// checkout is the session that a form has led to.
func (s shop) checkout(answer apptest.Answer) string {
	s.t.Helper()
	page := answer.Expect(s.t, http.StatusSeeOther).Header.Get("Location")
	apptest.Contains(s.t, page, s.stripe.URL)
	return apptest.SessionOf(page)
}

// deliver has Stripe do what is due, and send its events.
func (s shop) deliver() {
	s.t.Helper()
	s.stripe.Tick()
	for _, event := range s.stripe.TakeEvents() {
		s.SendEvent(event.Body, apptest.WebhookSecret).Expect(s.t, http.StatusOK)
	}
}

func (s shop) awaitBalance(id string, remaining int64) {
	s.t.Helper()
	apptest.Eventually(s.t, fmt.Sprint("the balance is ", remaining), func() bool { return s.Account(id).Credits.Remaining == remaining })
}

func TestAStripeThatHangsDelaysNoCallAndNoPage(t *testing.T) {
	t.Parallel()
	s := startShop(t, teamCatalog)
	bob := s.signUp(bobEmail)
	id, key := bob.accountID(), bob.createKey("Server")
	apptest.Check(t, s.stripe.Pay(s.checkout(bob.submit(topUpPage, topUpPage+"/automatic", "threshold", "99", "amount", "10", "monthly_cap", "10")), fakestripe.GoodCard))
	bob.Do("GET "+billingPage+"/return", "").Expect(t, http.StatusSeeOther)

	hanging, release := make(chan struct{}, 10), make(chan struct{})
	s.stripe.SetFaults(func(r *http.Request) fakestripe.Fault {
		if r.Method == http.MethodPost {
			hanging <- struct{}{}
			<-release
		}
		return fakestripe.Fault{}
	})
	s.Call(key, search).Expect(t, http.StatusOK)
	apptest.Receive(t, "the automatic top-up", hanging)
	apptest.Equal(t, "calls meanwhile", apptest.AtOnce(60, func(int) apptest.Answer { return s.Call(key, search) }), map[int]int{200: 49, 402: 11})
	bob.page(billingPage)
	bob.page(topUpPage)
	close(release)
	s.awaitBalance(id, 500)
}

func TestACustomerIsToldWhenStripeIsDown(t *testing.T) {
	t.Parallel()
	s := startShop(t, teamCatalog)
	bob := s.signUp(bobEmail)
	s.stripe.SetFaults(func(*http.Request) fakestripe.Fault { return fakestripe.Fault{Status: 500} })
	apptest.Contains(t, bob.submit(topUpPage, topUpPage, "amount", "12").Expect(t, 503).Body, "nothing was charged", `value="12"`)
	lacks(t, s.Logs.String(), apptest.StripeKey)
}

func TestAPromoCodeIsBoundedInEveryWay(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	create := func(body string) apptest.Answer { return s.Admin("POST /promo-codes", body) }
	const launch = `{"code": "launch-31", "credits": 250, "max_uses": 2, "expires_at": "2031-03-20T00:00:00Z"}`
	create(launch).Expect(t, http.StatusCreated)
	create(launch).Expect(t, http.StatusConflict)
	apptest.Contains(t, create(`{"code": "a b"}`).Expect(t, 400).Body, `"code"`, `"credits"`, `"max_uses"`, `"expires_at"`)

	var users []visitor
	for i := range 4 {
		users = append(users, s.signUp(strconv.Itoa(i)+"@example.com"))
	}
	redeem := func(user visitor, code string) apptest.Answer { return user.submit(topUpPage, promoForm, "code", code) }
	form := users[0].form(topUpPage, promoForm, "code", " Launch-31 ")
	apptest.Equal(t, "one account at once", apptest.AtOnce(4, func(int) apptest.Answer { return users[0].post(promoForm, form) }), map[int]int{303: 1, 409: 3})
	apptest.Equal(t, "its balance", s.Account(users[0].accountID()).Credits.Remaining, 350)
	apptest.Equal(t, "three for the last use", apptest.AtOnce(3, func(i int) apptest.Answer { return redeem(users[i+1], "LAUNCH-31") }), map[int]int{303: 1, 400: 2})
	apptest.Contains(t, s.Admin("GET /promo-codes", "").Body, `"uses":2`)

	type promo struct{ ID, Code string }
	const more = `{"credits": 5, "max_uses": 9, "expires_at": "2031-03-11T00:00:00Z"}`
	ended, expiring := apptest.Decode[promo](t, create(more)), apptest.Decode[promo](t, create(more))
	s.Admin("DELETE /promo-codes/"+ended.ID, "").Expect(t, http.StatusNoContent)
	redeem(users[1], ended.Code).Expect(t, http.StatusBadRequest)
	for range 6 {
		redeem(users[0], "GUESS").Expect(t, http.StatusBadRequest)
	}
	redeem(users[0], expiring.Code).Expect(t, http.StatusTooManyRequests)
	redeem(users[1], expiring.Code).Expect(t, http.StatusSeeOther)
	s.Clock.Advance(24 * time.Hour)
	redeem(users[0], expiring.Code).Expect(t, http.StatusBadRequest)
}
