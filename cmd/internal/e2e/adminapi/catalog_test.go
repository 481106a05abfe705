package adminapi_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestACatalogKeepsTheBlocksInUse(t *testing.T) {
	r := start(t)
	r.Patch(r.ID, `{"plan": "pro", "blocks": 3}`)
	fewer := strings.Replace(catalog, "max: 4", "max: 2", 1)
	_, err := r.Apply(fewer)
	if err == nil {
		t.Fatal("a catalog with too few blocks was applied")
	}
	apptest.Contains(t, err.Error(), "fewer blocks", r.ID)
	r.Patch(r.ID, `{"blocks": 2}`)
	apptest.Equal(t, "the version", apptest.Must(r.Apply(fewer))(t).Version, 2)
}

func TestNoAccountIsLeftOnAPlanThatIsDroppedMeanwhile(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	existing := node.NewCustomer("")
	finished := make(chan map[int]int)
	go func() {
		finished <- apptest.AtOnce(60, func(i int) apptest.Answer {
			if i%2 == 0 {
				return node.Admin("PATCH /accounts/"+existing.ID, `{"plan": "pro"}`)
			}
			return node.Admin("POST /accounts", `{"name": "Acme", "plan": "pro"}`)
		})
	}()
	apptest.Eventually(t, "the calls have begun", func() bool { return node.Count("SELECT count(*) FROM accounts") > 2 })
	apptest.Must(node.Apply(strings.Replace(catalog, "pro:", "team:", 1)))(t)
	statuses := apptest.Receive(t, "the calls", finished)
	apptest.Equal(t, "calls that passed or lost their plan", statuses[http.StatusOK]+statuses[http.StatusCreated]+statuses[http.StatusBadRequest], 60)
	apptest.Equal(t, "accounts on the dropped plan", node.Count("SELECT count(*) FROM books WHERE plan = 'pro'"), 0)
}

func TestACatalogIsAppliedOnlyOverTheVersionThatItNames(t *testing.T) {
	r := start(t)
	dearer := strings.Replace(catalog, "cost: 2", "cost: 3", 1)
	put := func(source, more string) apptest.Answer {
		return r.Admin("PUT /catalog", fmt.Sprintf(`{"source": %q%s}`, source, more), "X-Farebox-Reason", "Costs rose")
	}
	expectProblem(t, put(dearer, ""), http.StatusBadRequest, "invalid", "base_version")
	mistaken := put(strings.Replace(catalog, "cost: 2", "cots: 2", 1), `, "base_version": 1`)
	expectProblem(t, mistaken, http.StatusBadRequest, "invalid", "source", "source")
	apptest.Contains(t, mistaken.Body, "line 7: unknown key", "has no cost")

	tried := r.Admin("POST /catalog/price", fmt.Sprintf(`{"source": %q, "route": "GET /v1/search"}`, dearer))
	expectMembers(t, apptest.Decode[object](t, tried), `{"operation": "search", "hold": 3, "cost": 3, "problem": null}`)
	expectMembers(t, apptest.Decode[object](t, put(dearer, `, "base_version": 1, "dry_run": true`)), `{"version": 1, "applied": false}`)
	r.Call(r.Key, "GET /v1/search").Expect(t, http.StatusOK, "X-Credits-Used", "2")

	expectMembers(t, apptest.Decode[object](t, put(dearer, `, "base_version": 1`)), `{"version": 2, "applied": true}`)
	r.Call(r.Key, "GET /v1/search").Expect(t, http.StatusOK, "X-Credits-Used", "3")
	expectProblem(t, put(catalog, `, "base_version": 1`), http.StatusConflict, "conflict")
	latest := apptest.Decode[apptest.List[object]](t, r.Admin("GET /trail?limit=1", "")).Data[0]
	expectMembers(t, latest, `{"action": "catalog.apply", "actor": "admin API", "ip": "127.0.0.1", "reason": "Costs rose"}`)
	apptest.Equal(t, "the first version", apptest.Decode[struct{ Source string }](t, r.Admin("GET /catalog/versions/1", "")).Source, catalog)
	expectProblem(t, r.Admin("GET /catalog/versions/3", ""), http.StatusNotFound, "not_found")
}
