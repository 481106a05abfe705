package main

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

// withinTwoSeconds goes by when a try began, so that a slow answer does not fail it.
func withinTwoSeconds(t *testing.T, change time.Time, what string, holds func() bool) {
	t.Helper()
	apptest.Eventually(t, what, func() bool {
		late, held := time.Since(change) > 2*time.Second, holds()
		if late && !held {
			t.Fatalf("after two seconds it is still not so that %s", what)
		}
		return held
	})
}

func twoNodes(t *testing.T, catalog string) (shell apptest.Shell, api *upstream, a, b *apptest.Process) {
	t.Helper()
	shell, api = newShell(t), newUpstream(t)
	serve := []string{"serve", "--catalog", shell.Write("a.yaml", catalog), "--upstream", api.url}
	a, b = shell.Launch(serve...), shell.Launch(serve...)
	return shell, api, a.Ready(), b.Ready()
}

func TestSeveralNodesStartOnAnEmptyDatabaseAtOnce(t *testing.T) {
	t.Parallel()
	shell := farebox.OnDatabase(t, pgtest.EmptyURL(t))
	nodes := []*apptest.Process{shell.Launch("serve"), shell.Launch("serve"), shell.Launch("serve")}
	var welcomes string
	for _, node := range nodes {
		welcomes += node.Ready().Stdout.String()
	}
	apptest.Equal(t, "sample keys", strings.Count(welcomes, "sk_live_"), 1)
	apptest.Equal(t, "nodes on the first version", strings.Count(welcomes, "version 1\n"), 3)
	for _, node := range nodes {
		node.Call(find(t, keyPattern, welcomes), "GET /v1/characters/a").Expect(t, http.StatusOK)
	}
	acceptInvitation(t, nodes[0], find(t, linkPattern, nodes[0].Stdout.String()))
	nodes[1].Do("GET "+find(t, linkPattern, nodes[1].Stdout.String()), "").Expect(t, http.StatusNotFound)
	apptest.Contains(t, shell.Run(0, "audit"), "1 account and 4 entries")
}

func TestTwoNodesDoNotOverspend(t *testing.T) {
	t.Parallel()
	_, api, a, b := twoNodes(t, priced(10, 2))
	for round := range int64(5) {
		customer := a.NewCustomer("")
		statuses := apptest.AtOnce(50, func(i int) apptest.Answer { return []*apptest.Process{a, b}[i%2].Call(customer.Key, "GET /") })
		apptest.Equal(t, "statuses", statuses, map[int]int{http.StatusOK: 5, http.StatusPaymentRequired: 45})
		apptest.Equal(t, "calls that reached the upstream", api.calls.Load(), 5*(round+1))
		apptest.Equal(t, "credits", b.Account(customer.ID).Credits, apptest.Credits{Used: 10, Limit: 10})
	}
}

func TestAKeyRevokedOnOneNodeDiesOnTheOther(t *testing.T) {
	t.Parallel()
	_, api, a, b := twoNodes(t, priced(1_000_000, 2))
	customer := a.NewCustomer("")
	a.Call(customer.Key, "GET /").Expect(t, http.StatusOK)
	slow := api.slowCall(t, b, customer.Key)

	a.Admin("DELETE /keys/"+customer.KeyID, "").Expect(t, http.StatusNoContent)
	revoked := time.Now()
	a.Call(customer.Key, "GET /").Expect(t, http.StatusUnauthorized)
	withinTwoSeconds(t, revoked, "the other node refuses the key", func() bool { return b.Call(customer.Key, "GET /").Status == http.StatusUnauthorized })
	close(api.release)
	apptest.Receive(t, "the slow answer", slow).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	b.Call(customer.Key, "GET /").Expect(t, http.StatusUnauthorized)
}

func TestANewCatalogReachesEveryNode(t *testing.T) {
	t.Parallel()
	shell, _, a, b := twoNodes(t, priced(1_000_000, 2))
	customer := a.NewCustomer("")
	apptest.Contains(t, shell.Run(0, "catalog", "apply", shell.Write("b.yaml", priced(1_000_000, 5))), "version 2")
	applied := time.Now()
	for _, node := range []*apptest.Process{a, b} {
		withinTwoSeconds(t, applied, "the new price is charged", func() bool { return node.Call(customer.Key, "GET /").Header.Get("X-Credits-Used") == "5" })
		apptest.Equal(t, "the charge's version", node.Entries(customer.ID, "charge")[0].CatalogVersion, 2)
	}
}

func TestAKilledNodesCallIsFreeAndItsHoldIsReleased(t *testing.T) {
	t.Parallel()
	_, api, a, b := twoNodes(t, priced(10, 2)+"  slow: {match: /slow, cost: 4, timeout: 3s}\n")
	customer := a.NewCustomer("")
	slow := api.slowCall(t, a, customer.Key)
	a.Kill()
	apptest.Equal(t, "the call broke off", apptest.Receive(t, "the call to end", slow).Err != nil, true)
	apptest.Equal(t, "credits after the kill", b.Account(customer.ID).Credits, apptest.Credits{Remaining: 6, Limit: 10, Held: 4})
	apptest.Eventually(t, "the hold is released", func() bool { return b.Account(customer.ID).Credits.Held == 0 })
	apptest.Equal(t, "credits in the end", b.Account(customer.ID).Credits, apptest.Credits{Remaining: 10, Limit: 10})
}
