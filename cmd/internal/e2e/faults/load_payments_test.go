package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"sync"
	"time"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
	"farebox/cmd/internal/promise"
	"farebox/models/postgres"
	"farebox/views/ui"
)

const formType = "application/x-www-form-urlencoded"

// shop is a signed-in user who owns every account, and the events that Stripe has sent of their purchases.
type shop struct {
	cookies, csrfToken string

	mu sync.Mutex
	// lastEvents has the events of each account's last purchase.
	lastEvents map[string][]fakestripe.Event
}

// openShop signs in by the first admin's link, which is in the welcome.
func (l *load) openShop(node apptest.Client, welcome string) {
	t := l.t
	find := func(pattern, text string) string {
		found := regexp.MustCompile(pattern).FindStringSubmatch(text)
		if found == nil {
			t.Fatalf("%s is missing from:\n%s", pattern, text)
		}
		return found[1]
	}
	browser := apptest.NewClient(t, node.URL)
	browser.HTTP.Jar = apptest.Must(cookiejar.New(nil))(t)
	defer browser.HTTP.CloseIdleConnections()
	tokenOn := func(path string) string {
		return find(`name="`+ui.CSRFField+`" value="([^"]+)"`, browser.Do("GET "+path, "").Expect(t, http.StatusOK).Body)
	}
	link := find(`works once:\s+http://[^/]+(\S+)`, welcome)
	form := url.Values{ui.CSRFField: {tokenOn(link)}, "name": {"Buyer"}, "email": {"buyer@example.com"}, "password": {apptest.AdminToken}}
	browser.Do("POST "+link, form.Encode(), "Content-Type", formType).Expect(t, http.StatusSeeOther)

	pool := apptest.Must(postgres.Connect(t.Context(), l.databaseURL))(t)
	defer pool.Close()
	apptest.Must(pool.Exec(t.Context(), `INSERT INTO members (account_id, user_id, role, created_at)
		SELECT a.id, u.id, 'owner', now() FROM accounts a, users u ON CONFLICT DO NOTHING`))(t)
	l.shop.csrfToken, l.shop.lastEvents = tokenOn("/dashboard/topup"), map[string][]fakestripe.Event{}
	for _, cookie := range browser.HTTP.Jar.Cookies(apptest.Must(url.Parse(node.URL + "/dashboard"))(t)) {
		l.shop.cookies += cookie.String() + "; "
	}
}

// buy orders a top-up in the dashboard and pays at Stripe. The browser never returns, so only events tell of it.
func (l *load) buy(ctx context.Context, random *rand.Rand) {
	c := l.cohort()
	bought := promise.Payment{Account: []string{c.topped.ID, c.topped.ID, c.small.ID, c.pinned.ID}[random.IntN(4)], Credits: 5 + random.Int64N(40)}
	form := url.Values{ui.CSRFField: {l.shop.csrfToken}, ui.AccountParam: {bought.Account}, "amount": {fmt.Sprint(bought.Credits)}}
	answer := l.send(ctx, random, "POST /dashboard/topup", form.Encode(), "Content-Type", formType, "Cookie", l.shop.cookies)
	if answer.Status != http.StatusSeeOther {
		return
	}
	events, isPaid := l.pay(bought.Account, apptest.SessionOf(answer.Header.Get("Location")))
	if !isPaid {
		return
	}
	l.record.change(func() { l.record.Payments = append(l.record.Payments, bought) })
	l.record.exercised("payment", true)
	// Each comes twice, in any order.
	events = append(events, events...)
	for _, i := range random.Perm(len(events)) {
		l.deliver(ctx, random, events[i])
	}
}

// pay fails if a later order has closed the session.
func (l *load) pay(account, session string) (events []fakestripe.Event, isPaid bool) {
	l.shop.mu.Lock()
	defer l.shop.mu.Unlock()
	if l.stripe.Pay(session, fakestripe.GoodCard) != nil {
		return nil, false
	}
	events = l.stripe.TakeEvents()
	l.shop.lastEvents[account] = events
	return events[:len(events):len(events)], true
}

// deliver tries until a node takes the event, as Stripe does.
func (l *load) deliver(ctx context.Context, random *rand.Rand, event fakestripe.Event) {
	l.insist(ctx, event.ID, func() bool {
		signature := fakestripe.Sign(event.Body, apptest.WebhookSecret, time.Now())
		return l.send(ctx, random, "POST "+payments.WebhookPath, string(event.Body), "Stripe-Signature", signature).Status == http.StatusOK
	})
}

// resend repeats the events of an account's last purchase. That spares a wait of minutes for a job that died with its node.
func (l *load) resend(account string) {
	ctx, cancel := context.WithTimeout(l.t.Context(), retryTime)
	defer cancel()
	for _, event := range l.shop.lastEvents[account] {
		l.deliver(ctx, rand.New(rand.NewPCG(l.seed, 0)), event)
	}
}
