package webhooks_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/notify/webhooks"
	"farebox/billing/overview"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestAnEventReachesTheEndpointsThatWantItAndNoOther(t *testing.T) {
	r := start(t)
	stranger := r
	stranger.Customer = r.NewCustomer("")
	r.awaitOutbox()
	mine, picky, theirs, operators := newReceiver(t, 200), newReceiver(t, 200), newReceiver(t, 200), newReceiver(t, 200)
	all, alerts := r.subscribe(mine), r.subscribe(picky, "allowance.used_50")
	stranger.subscribe(theirs)
	operator := r.subscribeOperator(operators, "report-ready")
	spent := r.Account(r.ID).Credits.Used

	event := r.publish()
	got := mine.next(t, all.Secret)
	apptest.Equal(t, "the event", got, payload{event, "report-ready", r.ID, got.Timestamp, []byte(`{"report":7}`)})
	apptest.Equal(t, "its year", got.Timestamp.Year(), 2090)
	apptest.Equal(t, "the operator's", operators.next(t, operator.Secret), got)
	delivery := r.awaitAttempts(r.ID, all.ID, event, 1)
	apptest.Equal(t, "the record", []any{delivery.State, delivery.Attempts[0].Status, delivery.Attempts[0].Answer}, []any{models.DeliveryDelivered, 200, "noted\n"})
	apptest.Equal(t, "the deliveries", r.Count("SELECT count(*) FROM deliveries"), 2)
	apptest.Equal(t, "credits used", r.Account(r.ID).Credits.Used, spent)

	r.call("GET /search", "").Expect(t, http.StatusOK)
	apptest.Equal(t, "an alert", picky.next(t, alerts.Secret).Type, "allowance.used_50")
	apptest.Equal(t, "and for all types", mine.next(t, all.Secret).Type, "allowance.used_50")
	stranger.publish()
	apptest.Equal(t, "another account's", operators.next(t, operator.Secret).AccountID, stranger.ID)
	apptest.Equal(t, "a wrong secret fails", theirs.take(t).verify(t, all.Secret) != nil, true)
}

// failUntilTheEnd moves the clock to each next attempt, and returns the delivery when there is none.
func (r rig) failUntilTheEnd(owner, endpoint, event string) models.Delivery {
	r.t.Helper()
	for attempts := 1; ; attempts++ {
		delivery := r.awaitAttempts(owner, endpoint, event, attempts)
		if delivery.DueAt == nil {
			return delivery
		}
		r.skipTo(*delivery.DueAt)
	}
}

func TestAFailingEndpointIsTriedForThreeDaysThenSwitchedOff(t *testing.T) {
	r := start(t)
	down, watcher := newReceiver(t, 503), newReceiver(t, 200)
	failing, watching := r.subscribe(down, "report-ready"), r.subscribe(watcher, "webhook.disabled")
	event := r.publish()
	delivery := r.failUntilTheEnd(r.ID, failing.ID, event)
	tries := delivery.Attempts
	apptest.Equal(t, "the end", []any{delivery.State, len(tries), tries[len(tries)-1].At.Sub(tries[0].At).Truncate(time.Hour)}, []any{models.DeliveryFailed, 14, 72 * time.Hour})
	for range tries {
		apptest.Equal(t, "the id", down.next(t, failing.Secret).ID, event)
	}
	told := string(watcher.next(t, watching.Secret).Data)
	apptest.Contains(t, told, failing.ID, `"reason":"failing"`)
	apptest.Equal(t, "the alert has the URL's secret", strings.Contains(told, "private"), false)
	apptest.Equal(t, "why it is off", r.get(failing.ID).DisabledFor, "failing")
	apptest.Equal(t, "a test", r.call("POST /hooks/"+failing.ID+"/test", "").Expect(t, http.StatusConflict).Code(), "webhook_disabled")
	r.publish()
	r.awaitOutbox()
	apptest.Equal(t, "its deliveries", r.Count("SELECT count(*) FROM deliveries WHERE type = 'report-ready'"), 1)

	// Sent again, it is tried once, and a failure counts for nothing against the endpoint.
	apptest.Must(r.Webhooks().Change(t.Context(), app.Operator(), id(r.ID), id(failing.ID), webhooks.Change{Enabled: new(true)}))(t)
	for i, want := range []models.DeliveryState{models.DeliveryFailed, models.DeliveryDelivered} {
		apptest.Must(r.Webhooks().SendAgain(t.Context(), app.Operator(), id(r.ID), id(failing.ID), id(event)))(t)
		apptest.Equal(t, "the state", r.awaitAttempts(r.ID, failing.ID, event, len(tries)+1+i).State, want)
		apptest.Equal(t, "the id", down.next(t, failing.Secret).ID, event)
		now := r.get(failing.ID)
		apptest.Equal(t, "it is on, and not failing", now.Enabled && now.FailingSince == nil, true)
		down.status.Store(200)
	}
}

func TestAnEndpointThatTakesOtherEventsStaysOn(t *testing.T) {
	r := start(t)
	to := newReceiver(t, 500)
	hook, refused := r.subscribe(to, "report-ready"), r.publish()
	r.awaitAttempts(r.ID, hook.ID, refused, 1)
	apptest.Equal(t, "it is failing", r.get(hook.ID).FailingSince != nil, true)
	r.Clock.Advance(48 * time.Hour)
	r.awaitAttempts(r.ID, hook.ID, refused, 2)
	to.status.Store(200)
	r.awaitAttempts(r.ID, hook.ID, r.publish(), 1)
	to.status.Store(500)
	r.Clock.Advance(25 * time.Hour)
	apptest.Equal(t, "the refused one", r.awaitAttempts(r.ID, hook.ID, refused, 3).State, models.DeliveryFailed)
	apptest.Equal(t, "it is on", r.get(hook.ID).Enabled, true)
}

func TestAnOperatorsEndpointThatIsGoneIsReportedAndItsDeliveriesWait(t *testing.T) {
	r := start(t)
	to := newReceiver(t, http.StatusGone)
	hook, event := r.subscribeOperator(to, "report-ready"), r.publish()
	apptest.Equal(t, "the delivery", r.awaitAttempts("", hook.ID, event, 1).State, models.DeliveryPending)
	apptest.Equal(t, "why it is off", apptest.Decode[endpoint](t, r.Admin("GET /webhooks/"+hook.ID, "")).DisabledFor, "gone")
	apptest.Eventually(t, "the log says so", func() bool { return strings.Contains(r.Logs.String(), "switched off\" endpoint="+hook.ID) })
	apptest.Equal(t, "the log has a secret", strings.Contains(r.Logs.String(), "private"), false)
	health := func() []models.Webhook {
		return apptest.Must(overview.Reader{DB: r.Data.DB}.Health(t.Context(), app.Operator()))(t).Webhooks
	}
	apptest.Equal(t, "endpoints that need attention", len(health()), 1)

	moved := newReceiver(t, 200)
	r.Clock.Advance(time.Minute)
	r.Admin("PATCH /webhooks/"+hook.ID, `{"enabled": true, "url": "`+moved.url+`"}`).Expect(t, http.StatusOK)
	apptest.Equal(t, "what had waited", moved.next(t, hook.Secret).ID, event)
	apptest.Equal(t, "endpoints that need attention now", len(health()), 0)
}

func TestASlowEndpointDelaysNoOtherAndAStoppingNodeHandsItOver(t *testing.T) {
	r := start(t)
	slow, quick := newReceiver(t, hang), newReceiver(t, 200)
	stuck, hook := r.subscribe(slow, "report-ready"), r.subscribe(quick, "report-ready")
	const events = 30
	for range events {
		r.publish()
	}
	slow.take(t)
	for range events {
		quick.next(t, hook.Secret)
	}
	apptest.Equal(t, "attempts that have ended at the slow one", r.Count("SELECT count(*) FROM deliveries WHERE webhook_id = $1 AND attempts IS NOT NULL", id(stuck.ID)), 0)
	apptest.Equal(t, "it has at most 8 requests", slow.open.Load() <= 8, true)

	const leaseEnds = "SELECT (extract(epoch FROM leased_until) * 1000)::bigint FROM webhooks WHERE id = $1"
	ended := r.Count(leaseEnds, id(stuck.ID))
	apptest.Eventually(t, "its lease is renewed", func() bool { return r.Count(leaseEnds, id(stuck.ID)) > ended })

	r.Stop(time.Second)
	apptest.Equal(t, "leases left behind", r.Count("SELECT count(*) FROM webhooks WHERE lease_id IS NOT NULL"), 0)
	slow.status.Store(200)
	next := apptest.Start(t, apptest.Options{DatabaseURL: r.DatabaseURL, Clock: r.Clock, Configure: apptest.AllowLoopback})
	apptest.Eventually(t, "each is delivered at its first counted attempt", func() bool {
		return next.Count("SELECT count(*) FROM deliveries WHERE webhook_id = $1 AND state = 'delivered' AND jsonb_array_length(attempts) = 1", id(stuck.ID)) == events
	})
}

func TestANodeServesNoMoreThan128EndpointsAtOnce(t *testing.T) {
	r := start(t)
	var open atomic.Int64
	release := make(chan struct{})
	url := apptest.ServeUpstream(t, http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(io.Discard, request.Body)
		open.Add(1)
		defer open.Add(-1)
		select {
		case <-release:
		case <-request.Context().Done():
		}
	}))
	customers := make([]apptest.Customer, 14)
	for i := range customers {
		customers[i] = r.NewCustomer("")
		for range webhooks.MaxEndpoints {
			apptest.Must(r.Webhooks().Create(t.Context(), app.Operator(), id(customers[i].ID), webhooks.NewEndpoint{URL: url, Types: []string{"other"}}))(t)
		}
	}
	for _, customer := range customers {
		publish(t, r.Client, customer.ID, "other")
	}
	r.awaitOutbox()
	apptest.Eventually(t, "every place is taken", func() bool { return open.Load() >= 128 })
	// A renewal takes several polls, in which more could have been leased.
	const leaseEnds = "SELECT (extract(epoch FROM min(leased_until)) * 1000)::bigint FROM webhooks"
	ended := r.Count(leaseEnds)
	apptest.Eventually(t, "the leases are renewed", func() bool { return r.Count(leaseEnds) > ended+1500 })
	apptest.Equal(t, "endpoints being served", r.Count("SELECT count(lease_id) FROM webhooks"), 128)
	close(release)
	apptest.Eventually(t, "all are delivered", func() bool { return r.Count("SELECT count(*) FROM deliveries WHERE state = 'delivered'") == 140 })
}

func TestNodesBehindAPoolerDeliverEachEventOnce(t *testing.T) {
	r := startWith(t, apptest.Options{Catalog: catalog, DatabaseURL: pgtest.PgBouncer(t, pgtest.URL(t))})
	second := apptest.Start(t, apptest.Options{DatabaseURL: r.DatabaseURL, Clock: r.Clock, Configure: apptest.AllowLoopback})
	receivers := []*receiver{newReceiver(t, 200), newReceiver(t, 200), newReceiver(t, 200)}
	hooks := []endpoint{r.subscribe(receivers[0], "report-ready"), r.subscribe(receivers[1], "report-ready"), r.subscribeOperator(receivers[2], "report-ready")}
	var published []string
	for range 25 {
		published = append(published, r.publish(), publish(t, second.Client, r.ID, "report-ready"))
	}
	apptest.Eventually(t, "all are delivered, and the endpoints at rest", func() bool {
		return r.Count("SELECT count(*) FROM deliveries WHERE state = 'delivered'") == 150 && r.Count("SELECT count(*) FROM webhooks WHERE wake_at IS NOT NULL") == 0
	})
	for i, to := range receivers {
		var got []string
		for len(to.requests) > 0 {
			got = append(got, to.next(t, hooks[i].Secret).ID)
		}
		apptest.Equal(t, "the events", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(published)))
	}
}

func TestTheGuardChecksANameAtEachAttempt(t *testing.T) {
	r := start(t)
	hook := r.subscribe(&receiver{url: "https://nowhere.test/in"}, "report-ready")
	delivery := r.awaitAttempts(r.ID, hook.ID, r.publish(), 1)
	apptest.Equal(t, "the record", []any{delivery.State, delivery.Attempts[0].Error}, []any{models.DeliveryPending, "The host has no public address."})
}

func TestOldDeliveriesAreDeleted(t *testing.T) {
	r := start(t)
	hook := r.subscribe(newReceiver(t, 200), "report-ready")
	r.awaitAttempts(r.ID, hook.ID, r.publish(), 1)
	r.Clock.Advance(24 * time.Hour)
	kept := r.publish()
	r.awaitAttempts(r.ID, hook.ID, kept, 1)
	r.Clock.Advance(webhooks.Retention - time.Hour)
	apptest.Check(t, r.Webhooks().DeleteExpired(t.Context()))
	left := apptest.Must(r.Webhooks().Deliveries(t.Context(), app.Operator(), id(r.ID), id(hook.ID), models.DeliveryDelivered, models.PageRequest{}))(t).Items
	apptest.Equal(t, "what is left", len(left) == 1 && left[0].EventID == id(kept), true)
}
