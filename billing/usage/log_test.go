package usage_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"farebox/billing/ledger/ledgertest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

// record returns once Close has flushed the rows.
func record(node *ledgertest.Node, rows ...models.Request) {
	log := serviceOf(node).StartLog(slog.New(slog.DiscardHandler))
	for _, r := range rows {
		log.Record(r)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	log.Close(ctx)
}

func TestOddRowsLoseNoNeighbour(t *testing.T) {
	direct := ledgertest.New(t)
	node := direct.Join(pgtest.PgBouncer(t, direct.URL))
	account := node.Open("free")
	var rows []models.Request
	for _, text := range []string{"\x00", "\xff\xfe", `"\{},NULL`, "\n\t\\.", strings.Repeat("€", 50_000)} {
		odd := row(node, account)
		odd.Method, odd.Path, odd.UserAgent, odd.Detail, odd.IP, odd.Operation, odd.Outcome = text, text, text, text, text, text, text
		rows = append(rows, odd, row(node, account))
	}
	keyless := row(node, account)
	keyless.KeyID = models.ID{}
	record(node, append(rows, keyless, rows[1])...)
	wantLogged(t, node, 10)
	record(node, rows[0], row(node, account))
	wantLogged(t, node, 11)

	page, err := serviceOf(node).Requests(t.Context(), admin(), account, models.PageRequest{Limit: 10})
	ledgertest.Must(t, err)
	ledgertest.Equal(t, "second newest", page.Items[1].Request, rows[9])
	ledgertest.Equal(t, "next page", page.Next, rows[1].RequestID.String())
}

func TestALogWriteOfUnknownOutcomeDoublesNothing(t *testing.T) {
	for when, cut := range map[string]func(*pgtest.Proxy, []byte){"before": (*pgtest.Proxy).CutBeforeSending, "after": (*pgtest.Proxy).CutAfterSending} {
		t.Run("cut "+when+" the commit", func(t *testing.T) {
			node := ledgertest.New(t)
			account, proxy := node.Open("free"), pgtest.NewProxy(t, node.URL)
			log := serviceOf(node.Join(proxy.URL())).StartLog(slog.New(slog.DiscardHandler))
			log.Record(row(node, account)) // it learns of the partition, so the next commit is that of a row
			ledgertest.Eventually(t, "the first row is written", func() bool { return node.Int("SELECT count(*) FROM recent_calls") == 1 })
			cut(proxy, []byte("commit"))
			log.Record(row(node, account))
			log.Close(t.Context())
			ledgertest.Equal(t, "escaped the cut", proxy.Armed(), false)
			wantLogged(t, node, 2)
		})
	}
}

func TestPartitionsAreMadeAfterDowntimeAndDroppedAfterRetention(t *testing.T) {
	node := ledgertest.New(t)
	account, nodes := node.Open("free"), []*ledgertest.Node{node, node.Join(node.URL)}
	keep := func(want string) {
		t.Helper()
		var both sync.WaitGroup
		for _, n := range nodes {
			both.Go(func() { record(n, row(n, account)) })
			both.Go(func() {
				if err := serviceOf(n).KeepPartitions(t.Context(), 30*24*time.Hour); err != nil {
					t.Error(err)
				}
			})
		}
		both.Wait()
		var got string
		ledgertest.Must(t, node.DB.Pool.QueryRow(t.Context(), `SELECT string_agg(right(inhrelid::regclass::text, 6), ' ' ORDER BY inhrelid::regclass::text)
			FROM pg_inherits WHERE inhparent = 'request_log'::regclass`).Scan(&got))
		ledgertest.Equal(t, "partitions", got, want)
	}
	keep("203001 203002")
	node.SetClock(ledgertest.Day(time.March, 2))
	keep("203001 203002 203003 203004")
	node.SetClock(ledgertest.Day(time.September, 1))
	record(node, row(node, account)) // before any job has run
	wantLogged(t, node, 5)
	keep("203009 203010")
	ledgertest.Equal(t, "rows", node.Int("SELECT count(*) FROM request_log"), 3)
	ledgertest.Equal(t, "calls rolled up", node.Int("SELECT sum(calls)::bigint FROM recent_calls"), 7)
}
