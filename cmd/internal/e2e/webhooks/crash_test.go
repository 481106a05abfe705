package webhooks_test

import (
	"net/http"
	"testing"

	"github.com/jackc/pgx/v5"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

var farebox = apptest.NewBinary("testclock")

func TestAnEventSurvivesAKillBetweenPublishingAndDelivery(t *testing.T) {
	t.Parallel()
	database, to := pgtest.URL(t), newReceiver(t, hang)
	shell := farebox.OnDatabase(t, database)
	flags := []string{"--preset", "tiered-plans", "--webhook-allow", "127.0.0.1/32"}
	node := shell.Serve(flags...)
	customer := node.NewCustomer("pro")
	subscribed := node.Do("POST /v1/webhooks/subscribe", subscription(to.url, "report-ready"), "X-Api-Key", customer.Key)
	hook := apptest.Decode[endpoint](t, subscribed.Expect(t, http.StatusCreated))

	// One event dies in mid-flight, under the node's lease.
	inFlight := publish(t, node.Client, customer.ID, "report-ready")
	to.take(t)
	// The other cannot even become a delivery, while its endpoint's row is locked.
	conn := apptest.Must(pgx.Connect(t.Context(), database))(t)
	apptest.Must(conn.Exec(t.Context(), "BEGIN; SELECT FROM webhooks FOR UPDATE"))(t)
	unsent := publish(t, node.Client, customer.ID, "report-ready")
	node.Kill()
	apptest.Check(t, conn.Close(t.Context()))

	to.status.Store(http.StatusOK)
	shell.Serve(flags...)
	got := map[string]string{}
	for range 2 {
		event := to.next(t, hook.Secret)
		got[event.ID] = event.Type
	}
	apptest.Equal(t, "the events", got, map[string]string{inFlight: "report-ready", unsent: "report-ready"})
	shell.Run(0, "audit")
}

func TestWithoutTheFlagNoEndpointCanBeOnThisMachine(t *testing.T) {
	t.Parallel()
	shell := farebox.OnDatabase(t, pgtest.URL(t))
	apptest.Contains(t, shell.Run(1, "serve", "--webhook-allow", "10.0.0.0/8,office"), `--webhook-allow: "office" is neither`)
	refusal := shell.Serve().Admin("POST /webhooks", subscription(newReceiver(t, http.StatusOK).url))
	apptest.Contains(t, refusal.Expect(t, http.StatusBadRequest).Body, "must be at a public address")
}
