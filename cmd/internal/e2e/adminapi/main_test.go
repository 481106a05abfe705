// Package adminapi_test calls a real node's admin API as an operator's program does.
package adminapi_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	catalog = `
plans:
  free: {default: true, credits: 100}
  pro: {credits: 1000, overage_price: "0.01", blocks: {credits: 50, price: 5, max: 4}}
events: {report-ready: {}}
operations:
  search: {match: "/{path...}", cost: 2}
`
	unknownID = "01ARZ3NDEKTSV4RRFFQ69G5FAV"
)

// rig is a node in March 2090 in front of the echo upstream, with one customer on the free plan.
type rig struct {
	*apptest.Node
	apptest.Customer
	// account is the customer's path.
	account string
}

func start(t *testing.T) rig {
	t.Helper()
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: catalog, Clock: apptest.ClockAt("2090-03-10T12:00:00Z"), Configure: apptest.AllowLoopback})
	customer := node.NewCustomer("")
	return rig{Node: node, Customer: customer, account: "/accounts/" + customer.ID}
}

// charge makes a call, and returns its id.
func (r rig) charge(t *testing.T) string {
	t.Helper()
	return r.Call(r.Key, "GET /v1/search", "User-Agent", "acme/1.0").Expect(t, http.StatusOK).Header.Get("X-Request-Id")
}

func (r rig) credits() apptest.Credits { return r.Account(r.ID).Credits }

// object is JSON with its exact names and types, which decoding into a struct would blur.
type object = map[string]any

// expectMembers checks that an object has the members of wanted, and a string in each of the others named.
func expectMembers(t *testing.T, got object, wanted string, strings ...string) {
	t.Helper()
	var members object
	apptest.Check(t, json.Unmarshal([]byte(wanted), &members))
	for name, want := range members {
		value, present := got[name]
		apptest.Equal(t, name+" is present", present, true)
		apptest.Equal(t, name, value, want)
	}
	for _, name := range strings {
		text, _ := got[name].(string)
		apptest.Equal(t, name+" is a string", text != "", true)
	}
}

// expectProblem checks a problem document, and the fields that it blames.
func expectProblem(t *testing.T, answer apptest.Answer, status int, code string, fields ...string) {
	t.Helper()
	answer.Expect(t, status, "Content-Type", "application/problem+json")
	problem := apptest.Decode[struct {
		Code, Detail string
		RequestID    string `json:"request_id"`
		Errors       []struct{ Field, Message string }
	}](t, answer)
	var blamed []string
	for _, fault := range problem.Errors {
		blamed = append(blamed, fault.Field)
		apptest.Contains(t, problem.Detail, fault.Message)
	}
	apptest.Equal(t, "the code", problem.Code, code)
	apptest.Equal(t, "the fields of "+problem.Detail, blamed, fields)
	apptest.Equal(t, "the request id", len(problem.RequestID), len(unknownID))
}
