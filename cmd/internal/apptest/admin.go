package apptest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
	"time"
)

// Account is what the admin API says of an account.
type Account struct {
	ID, Name, Kind, Plan string
	Blocks               int64
	OverageEnabled       bool   `json:"overage_enabled"`
	OverageCap           *int64 `json:"overage_cap"`
	Suspended            bool
	ClosedAt             *time.Time `json:"closed_at"`
	Credits              Credits
}

// Credits is an account's figures.
type Credits struct {
	Remaining, Used, Limit, Held, Overage int64
}

// Key is a new key.
type Key struct {
	ID, Key    string
	DisplayKey string `json:"display_key"`
}

// Entry is a line of the ledger.
type Entry struct {
	ID, Kind, Operation, Reason, Actor  string
	Number, Credits, Overage, Shortfall int64
	BalanceAfter                        int64  `json:"balance_after"`
	OveragePrice                        string `json:"overage_price"`
	RequestID                           string `json:"request_id"`
	KeyID                               string `json:"key_id"`
	CatalogVersion                      int    `json:"catalog_version"`
}

// LogRow is a row of the request log.
type LogRow struct {
	RequestID                                    string `json:"request_id"`
	Method, Path, Operation, Outcome, Detail, IP string
	Status                                       int
	Credits                                      int64
	DisplayKey                                   string `json:"display_key"`
	UserAgent                                    string `json:"user_agent"`
}

// List is one page of a list.
type List[T any] struct {
	Data       []T
	NextCursor string `json:"next_cursor"`
}

// Customer is an account with one key.
type Customer struct {
	ID, KeyID, Key string
}

// Decode reads an answer's JSON.
func Decode[T any](t testing.TB, answer Answer) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(answer.Body), &value); err != nil {
		t.Fatalf("%v in: %.500s", err, answer.Body)
	}
	return value
}

// Admin calls the admin API at a route such as "GET /accounts".
func (c Client) Admin(route, body string, headers ...string) Answer {
	request := c.Request(route, body, append([]string{"Authorization", "Bearer " + AdminToken}, headers...)...)
	request.URL.Path = "/admin/api/v1" + request.URL.Path
	return c.Send(request)
}

// NewCustomer makes an account with a key, on a plan or else the default one.
func (c Client) NewCustomer(plan string) Customer {
	c.t.Helper()
	account := Decode[Account](c.t, c.Admin("POST /accounts", fmt.Sprintf(`{"name": "Acme", "plan": %q}`, plan)).Expect(c.t, http.StatusCreated))
	key := c.NewKey(account.ID, `{"name": "first"}`)
	return Customer{ID: account.ID, KeyID: key.ID, Key: key.Key}
}

// NewKey makes a key.
func (c Client) NewKey(account, body string) Key {
	c.t.Helper()
	return Decode[Key](c.t, c.Admin("POST /accounts/"+account+"/keys", body).Expect(c.t, http.StatusCreated))
}

// Account reads an account.
func (c Client) Account(id string) Account {
	c.t.Helper()
	return Decode[Account](c.t, c.Admin("GET /accounts/"+id, "").Expect(c.t, http.StatusOK))
}

// Patch changes an account.
func (c Client) Patch(id, body string) Account {
	c.t.Helper()
	return Decode[Account](c.t, c.Admin("PATCH /accounts/"+id, body).Expect(c.t, http.StatusOK))
}

// Adjust adds or removes credits.
func (c Client) Adjust(id string, credits int64) Entry {
	c.t.Helper()
	body := fmt.Sprintf(`{"credits": %d, "reason": "For a test"}`, credits)
	return Decode[Entry](c.t, c.Admin("POST /accounts/"+id+"/adjustments", body).Expect(c.t, http.StatusCreated))
}

// Refund asks for a call's refund.
func (c Client) Refund(id, requestID string) Answer {
	return c.Admin("POST /accounts/"+id+"/refunds", fmt.Sprintf(`{"request_id": %q, "reason": "The job failed"}`, requestID))
}

// Entries is an account's whole ledger, newest first, or only the entries of one kind.
func (c Client) Entries(id, kind string) (entries []Entry) {
	c.t.Helper()
	for _, entry := range listAll[Entry](c, "/accounts/"+id+"/ledger") {
		if kind == "" || entry.Kind == kind {
			entries = append(entries, entry)
		}
	}
	return entries
}

// Log waits until an account's log has at least that many rows, and returns them all, newest first.
func (c Client) Log(id string, atLeast int) (rows []LogRow) {
	c.t.Helper()
	Eventually(c.t, fmt.Sprintf("the log has %d rows", atLeast), func() bool {
		rows = listAll[LogRow](c, "/accounts/"+id+"/requests")
		return len(rows) >= atLeast
	})
	return rows
}

func listAll[T any](c Client, path string) (all []T) {
	c.t.Helper()
	for cursor := ""; ; {
		page := Decode[List[T]](c.t, c.Admin("GET "+path+"?limit=1000&cursor="+cursor, "").Expect(c.t, http.StatusOK))
		if all, cursor = append(all, page.Data...), page.NextCursor; cursor == "" {
			return all
		}
	}
}
