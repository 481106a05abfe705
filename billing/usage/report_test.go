package usage_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/ledger/ledgertest"
	"farebox/billing/usage"
	"farebox/models"
)

func TestReportsEqualTheLedgerNetOfRefundsHoweverOftenItIsRolledUp(t *testing.T) {
	node := ledgertest.New(t)
	service, committer := serviceOf(node), node.Committer()
	account, january := node.Open("metered"), usage.SpanOf(models.MonthOf(node.DB.Now()))
	ledgertest.Charge(t, committer, node.Call(node.Open("free")), 50)
	ledgertest.Charge(t, committer, node.Call(account), 3)
	refunded := ledgertest.Charge(t, committer, node.Call(account), 4)
	failed := row(node, account)
	failed.Status = 502
	record(node, row(node, account), row(node, account), failed)
	node.SetClock(ledgertest.Day(time.January, 16))
	chart := node.Call(account)
	chart.KeyID, chart.Operation = chart.RequestID, "chart"
	ledgertest.Charge(t, committer, chart, 9) // partly overage

	check := func(search int64) {
		t.Helper()
		days, dayErr := service.ByDay(t.Context(), admin(), account, january)
		keys, keyErr := service.ByKey(t.Context(), admin(), account, january)
		operations, operationErr := service.ByOperation(t.Context(), admin(), account, january)
		ledgertest.Must(t, errors.Join(dayErr, keyErr, operationErr))
		ledgertest.Equal(t, "rows", [3]int{len(days), len(keys), len(operations)}, [3]int{2, 2, 2})
		ledgertest.Equal(t, "days", fmt.Sprint(days[0].Day.Day(), days[0].Credits, days[0].Calls, days[0].Errors, days[1].Credits), fmt.Sprint(15, search, 3, 1, 9))
		ledgertest.Equal(t, "keys", fmt.Sprint(keys[0].KeyID, keys[0].Credits, keys[1].Credits), fmt.Sprint(chart.KeyID, 9, search))
		ledgertest.Equal(t, "operations", fmt.Sprint(operations[0].Operation, operations[0].Credits, operations[1].Credits), fmt.Sprint("chart", 9, search))
		ledgertest.Equal(t, "used", node.Balance(account).Used, 9+search)
	}
	services := []*usage.Service{service, serviceOf(node.Join(node.URL))}
	rollUp := func() {
		var all sync.WaitGroup
		for i := range 6 {
			all.Go(func() {
				if err := services[i%2].RollUp(t.Context()); err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
	}
	check(7)
	rollUp()
	check(7)
	ledgertest.Must(t, node.Refund(refunded))
	check(3)
	rollUp()
	rollUp()
	check(3)
	ledgertest.Equal(t, "rolled up", node.Int(`SELECT (SELECT sum(credits) FROM recent_credits)::bigint
		+ (SELECT sum(credits) FROM usage_rollups WHERE grain = 'hour' AND by_key)::bigint`), 62)

	_, err := service.ByDay(t.Context(), accounts.Actor{}, account, january)
	ledgertest.Equal(t, "hidden from a stranger", models.HasCode(err, models.NotFound), true)
}
