package overload_test

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"farebox/billing/usage"
	"farebox/cmd/internal/apptest"
	"farebox/web/gateway"
)

// hold makes that many more calls that the upstream keeps.
func (r *rig) hold(route, key string, calls int) (conns []net.Conn) {
	r.t.Helper()
	wanted := r.held.Load() + int64(calls)
	for range calls {
		conns = append(conns, r.Dial(head(route, key)))
	}
	apptest.Eventually(r.t, "the upstream has the calls", func() bool { return r.held.Load() == wanted })
	return conns
}

func (r *rig) expectOverloaded(key string) {
	r.t.Helper()
	r.promptly("a refusal", func() {
		refused := apptest.ReadAnswer(r.Dial(head("GET /held", key))).Expect(r.t, http.StatusServiceUnavailable, "Retry-After", "1")
		apptest.Equal(r.t, "code", refused.Code(), "overloaded")
	})
}

func TestAFloodOfSlowCallsLeavesRoomForOthersAndAFullNodeRefusesAndRecovers(t *testing.T) {
	t.Parallel()
	r := start(t, nil)
	flooder, share := r.NewCustomer(""), gateway.DefaultMaxCalls*3/4
	running := r.hold("GET /held", flooder.Key, share)
	for range 1200 { // each leaves its connection open, which makes more than the node keeps
		r.expectOverloaded(flooder.Key)
	}
	r.expectService()

	r.HTTP.CloseIdleConnections() // the node may close them at any moment
	for free := gateway.DefaultMaxCalls - share; free > 0; free /= 4 {
		running = append(running, r.hold("GET /held", r.NewCustomer("").Key, free-free/4)...)
	}
	r.expectOverloaded(r.bystander.Key)
	r.Raw("GET /healthz").Expect(t, http.StatusOK)

	r.release()
	for _, conn := range running {
		apptest.ReadAnswer(conn).Expect(t, http.StatusOK, "X-Credits-Used", "1")
	}
	r.Raw("GET /ok", "X-Api-Key: "+flooder.Key).Expect(t, http.StatusOK)
	r.expectSpent(flooder, int64(share)+1)
}

func TestOneAccountHoldsAThousandStreams(t *testing.T) {
	t.Parallel()
	r := start(t, nil)
	customer := r.NewCustomer("")
	streams := r.hold("GET /stream", customer.Key, 1000)
	r.expectService()
	r.release()
	for _, conn := range streams {
		apptest.Equal(t, "the stream", apptest.ReadAnswer(conn).Expect(t, http.StatusOK).Body, "data: one\n\n")
	}
	r.expectSpent(customer, 1000)
}

// logRows makes calls that cost little but their log rows, and counts those that were not turned away.
func (r *rig) logRows(revokedKey, query string, calls int) int {
	r.t.Helper()
	request := head("GET /ok?"+query, revokedKey)
	var requests []string
	for range calls - 1 {
		requests = append(requests, request)
	}
	answers := apptest.Must(io.ReadAll(r.push(append(requests, head("GET /ok", revokedKey, "Connection: close"))...)))(r.t)
	logged := bytes.Count(answers, []byte("HTTP/1.1 401"))
	apptest.Equal(r.t, "calls that were turned away", bytes.Count(answers, []byte("HTTP/1.1 503")), calls-logged)
	return logged
}

func TestWhileTheLogIsStuckAFloodLeavesRoomInItAndAFullOneRefusesAndLosesNoRow(t *testing.T) {
	t.Parallel()
	r := start(t, nil)
	revokedKey := func() string {
		customer := r.NewCustomer("")
		r.Admin("DELETE /keys/"+customer.KeyID, "").Expect(t, http.StatusNoContent)
		return customer.Key
	}
	database := apptest.Must(pgx.Connect(t.Context(), r.databaseURL))(t)
	defer database.Close(t.Context())
	apptest.Must(database.Exec(t.Context(), "BEGIN; LOCK TABLE request_log IN SHARE MODE"))(t)

	flooder := revokedKey()
	logged := r.logRows(flooder, strings.Repeat("q", 60_000), 3000) // a row must not keep its query in memory
	logged += r.logRows(flooder, "", usage.MaxBacklog*3/4-2000)
	if share := usage.MaxBacklog * 3 / 4; logged < share-1 || logged > share+1 {
		t.Fatalf("one account has %d rows waiting, want %d", logged, share)
	}
	r.expectService()
	logged++

	for free := usage.MaxBacklog - logged; free > 0; free = usage.MaxBacklog - logged {
		logged += r.logRows(revokedKey(), "", free/2+1)
	}
	r.expectOverloaded(r.bystander.Key)

	apptest.Must(database.Exec(t.Context(), "COMMIT"))(t)
	apptest.Eventually(t, "every row is written", func() bool {
		var rows int
		apptest.Check(t, database.QueryRow(t.Context(), "SELECT count(*) FROM request_log").Scan(&rows))
		return rows == logged
	})
	apptest.Eventually(t, "the flooder is heard again", func() bool { return r.Call(flooder, "GET /ok").Status == http.StatusUnauthorized })
}
