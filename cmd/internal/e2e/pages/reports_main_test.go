package pages

import (
	"encoding/csv"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

const (
	usagePage  = "/dashboard/usage"
	ledgerPage = "/dashboard/ledger"
	logsPage   = "/dashboard/logs"
)

const reportsCatalog = `
name: Acme Search
plans:
  free: {default: true, credits: 5000}
  pro: {price: "49.00", credits: 50000}
operations:
  search: {match: GET /v1/search, cost: 2}
  render: {match: "GET /v1/render/{name...}", cost: 20, cache: 5m}
  status: {match: GET /v1/status, cost: 0}
  train: {match: GET /v1/train, cost: 1000000}
`

// obliging answers with the status that the query asks for.
func obliging(w http.ResponseWriter, r *http.Request) {
	if status, err := strconv.Atoi(r.URL.Query().Get("status")); err == nil {
		w.WriteHeader(status)
	}
	_, _ = w.Write([]byte("{}"))
}

// reporting is a node with one signed-in customer, who has a key.
type reporting struct {
	*apptest.Node
	user    visitor
	account string
	key     apptest.Key
}

func startReporting(t *testing.T) reporting {
	node := apptest.Start(t, apptest.Options{Catalog: reportsCatalog, Upstream: http.HandlerFunc(obliging), Clock: apptest.ClockAt("2031-03-09T12:00:00Z")})
	user, account := newUser(t, node, "grace@example.com")
	return reporting{node, user, account, node.NewKey(account, `{"name":"Server"}`)}
}

// call returns the request's id.
func (r reporting) call(route string, headers ...string) string {
	return r.Call(r.key.Key, route, headers...).Header.Get("X-Request-Id")
}

// moveTo sets the clock, and signs in again, since a sign-in does not last.
func (r reporting) moveTo(moment string) {
	r.Clock.Set(moment)
	r.user.HTTP.Jar = newVisitor(r.user.t, r.Node).HTTP.Jar
	r.user.signIn("grace@example.com", password).Expect(r.user.t, http.StatusSeeOther)
}

// table is a CSV file's rows, by the names of its columns.
type table []map[string]string

func (v visitor) export(path string) (rows table) {
	v.t.Helper()
	answer := v.Do("GET "+path, "").Expect(v.t, http.StatusOK, "Content-Type", "text/csv; charset=utf-8", "Cache-Control", "no-store")
	text, isMarked := strings.CutPrefix(answer.Body, "\uFEFF")
	apptest.Equal(v.t, "marked as UTF-8", isMarked, true)
	records := apptest.Must(csv.NewReader(strings.NewReader(text)).ReadAll())(v.t)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func (rows table) column(name string) (values []string) {
	for _, row := range rows {
		values = append(values, row[name])
	}
	return values
}

func (rows table) sum(t *testing.T, name string) (sum int64) {
	for _, value := range rows.column(name) {
		sum += apptest.Must(strconv.ParseInt(value, 10, 64))(t)
	}
	return sum
}
