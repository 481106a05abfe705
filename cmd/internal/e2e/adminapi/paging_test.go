package adminapi_test

import (
	"net/http"
	"slices"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestEveryListPagesNewestFirst(t *testing.T) {
	r := start(t)
	accounts, keys, requests := []string{r.ID}, []string{r.KeyID}, []string{r.charge(t)}
	for range 53 {
		accounts = append(accounts, r.NewCustomer("").ID)
		keys = append(keys, r.NewKey(r.ID, `{"name": "another"}`).ID)
		requests = append(requests, r.Call(r.Key, "GET /").Header.Get("X-Request-Id"))
	}
	r.Log(r.ID, len(requests))
	for _, list := range []struct {
		path, member string
		oldestFirst  []string
		pagesOfSix   int
	}{
		{"/accounts", "id", accounts, 9},
		{r.account + "/keys", "id", keys, 9},
		{r.account + "/requests", "request_id", requests, 9},
		{r.account + "/ledger", "request_id", append([]string{""}, requests[:50]...), 9},
	} {
		read := func(query string) apptest.List[object] {
			return apptest.Decode[apptest.List[object]](t, r.Admin("GET "+list.path+query, "").Expect(t, http.StatusOK))
		}
		var got []string
		pages := 0
		for cursor := ""; pages == 0 || cursor != ""; pages++ {
			page := read("?limit=6&cursor=" + cursor)
			for _, item := range page.Data {
				id, _ := item[list.member].(string)
				got = append(got, id)
			}
			cursor = page.NextCursor
		}
		slices.Reverse(got)
		apptest.Equal(t, list.path, got, list.oldestFirst)
		apptest.Equal(t, "pages of "+list.path, pages, list.pagesOfSix)
		apptest.Equal(t, "the default page", len(read("").Data), 50)
		apptest.Equal(t, "the largest page", len(read("?limit=1000").Data), len(list.oldestFirst))
	}
}

func TestAnEmptyListIsAnEmptyArray(t *testing.T) {
	r := start(t)
	expectMembers(t, apptest.Decode[object](t, r.Admin("GET "+r.account+"/requests", "")), `{"data": [], "next_cursor": null}`)
}

func TestAListRefusesAQueryThatItCannotFollow(t *testing.T) {
	r := start(t)
	for _, path := range []string{"/accounts", r.account + "/keys", r.account + "/ledger", r.account + "/requests"} {
		for query, fields := range map[string][]string{
			"limit=0": {"limit"}, "limit=-1": {"limit"}, "limit=1001": {"limit"}, "limit=ten": {"limit"},
			"limit=99999999999999999999": {"limit"}, "limit=1&limit=2": {"limit"},
			"cursor=null": {"cursor"}, "cursor=%00": {"cursor"}, "cursor=-1": {"cursor"}, "limit=1.5&cursor=0": {"limit", "cursor"},
			"next_cursor=5": {"next_cursor"}, "cursor=%zz": nil, "limit=5;cursor=3": nil,
		} {
			expectProblem(t, r.Admin("GET "+path+"?"+query, ""), http.StatusBadRequest, "invalid", fields...)
		}
	}
}
