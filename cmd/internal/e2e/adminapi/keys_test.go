package adminapi_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"farebox/cmd/internal/apptest"
)

func TestAKeyIsShownOnceAndRevokedAtOnce(t *testing.T) {
	r := start(t)
	created := apptest.Decode[object](t, r.Admin("POST "+r.account+"/keys", `{"name": "Production"}`).Expect(t, http.StatusCreated))
	key := created["key"].(string)
	apptest.Equal(t, key+" has 256 bits", regexp.MustCompile(`^sk_live_[0-9a-f]{64}$`).MatchString(key), true)
	expectMembers(t, created, fmt.Sprintf(`{"name": "Production", "display_key": "%s...%s", "revoked_at": null}`, key[:13], key[68:]), "id")
	r.Call(key, "GET /").Expect(t, http.StatusOK)

	for range 2 {
		r.Admin(fmt.Sprint("DELETE /keys/", created["id"]), "").Expect(t, http.StatusNoContent)
		r.Call(key, "GET /").Expect(t, http.StatusUnauthorized)
	}
	r.charge(t)
	list := r.Admin("GET "+r.account+"/keys", "")
	expectMembers(t, apptest.Decode[apptest.List[object]](t, list).Data[0], `{"name": "Production"}`, "revoked_at")
	apptest.Equal(t, "the list shows a key", strings.Contains(list.Body, key) || strings.Contains(list.Body, `"key"`), false)
}

func TestAKeyIsStoredOnlyAsItsSHA256(t *testing.T) {
	r := start(t)
	r.charge(t)
	r.Log(r.ID, 1)
	apptest.Equal(t, "keys with its hash", r.Count("SELECT count(*) FROM api_keys WHERE hash = sha256($1)", []byte(r.Key)), 1)
	rows, _ := r.Data.DB.Pool.Query(t.Context(), "SELECT quote_ident(tablename) FROM pg_tables WHERE schemaname = 'public'")
	tables := apptest.Must(pgx.CollectRows(rows, pgx.RowTo[string]))(t)
	apptest.Contains(t, strings.Join(tables, " "), "api_keys", "trail_events", "request_log")
	for _, table := range tables {
		apptest.Equal(t, "rows of "+table+" with the key",
			r.Count("SELECT count(*) FROM "+table+" t WHERE strpos(t::text, $1) > 0", strings.TrimPrefix(r.Key, "sk_live_")), 0)
	}
}
