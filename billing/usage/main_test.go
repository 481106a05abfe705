package usage_test

import (
	"testing"

	"farebox/billing/accounts"
	"farebox/billing/ledger/ledgertest"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func admin() accounts.Actor { return accounts.Actor{Channel: models.ByAPI} }

func serviceOf(node *ledgertest.Node) *usage.Service {
	return usage.NewService(node.DB, accounts.NewService(node.DB, node.Ledger, node.Catalogs, accounts.NewKeyring(node.DB, node.Ledger)))
}

func row(node *ledgertest.Node, account models.ID) models.Request {
	now := node.DB.Now()
	return models.Request{AccountID: account, RequestID: models.NewID(now), KeyID: account, Method: "GET", Path: "/search", Operation: "search", Status: 200, CreatedAt: now}
}

func wantLogged(t *testing.T, node *ledgertest.Node, calls int64) {
	t.Helper()
	ledgertest.Equal(t, "rows", node.Int("SELECT count(*) FROM request_log"), calls)
	ledgertest.Equal(t, "calls rolled up", node.Int("SELECT coalesce(sum(calls), 0)::bigint FROM recent_calls"), calls)
}
