package adminapi_test

import (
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
