package pages

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

// edit is the editor's form with a text in it, whose lines end as a browser sends them.
func (v visitor) edit(source string, fields ...string) url.Values {
	v.t.Helper()
	return v.form(catalogPage, catalogPage, append(fields, "source", strings.ReplaceAll(source, "\n", "\r\n"))...)
}

// review returns its words, and its form if it offers one.
func (v visitor) review(editor url.Values, status int) (words string, apply url.Values) {
	v.t.Helper()
	page := v.post(catalogPage, with(editor, "intent", "review")).Expect(v.t, status).Body
	if strings.Contains(page, `value="apply"`) {
		apply = with(formIn(v.t, page, catalogPage), "intent", "apply")
	}
	words, _, _ = strings.Cut(textOf(page), "The catalog, in YAML")
	return words, apply
}

func TestACatalogIsCheckedTriedReviewedAppliedAndRolledBack(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	c.call()
	c.NewCustomer("pro")
	c.Log(c.id, 1)
	review := func(status int, pairs ...string) (string, url.Values) {
		t.Helper()
		return c.admin.review(c.admin.edit(strings.NewReplacer(pairs...).Replace(teamCatalog)), status)
	}

	words, apply := review(http.StatusBadRequest, "cost: 10", "cots: 10", "credits: 100}", "credits: many}")
	apptest.Contains(t, words, "Line 5", "free: {default: true, credits: many}", "Line 9", "cots")
	apptest.Equal(t, "a way to apply mistakes", apply, nil)
	words, apply = review(http.StatusConflict, "  pro:", "  gold:")
	apptest.Contains(t, words, `drops the plan "pro"`, `"Acme"`)
	apptest.Equal(t, "a way to drop a plan", apply, nil)
	words, apply = review(http.StatusOK)
	apptest.Contains(t, words, "There are none.")
	apptest.Equal(t, "a way to apply nothing", apply, nil)

	trial := c.admin.edit(strings.Replace(teamCatalog, "cost: 2", "reserve: int(request.query.n), cost: len(response.json.hits)", 1),
		"intent", "try", "route", "get /v1/search?n=7", "status", "200", "response_body", `{"hits": [1, 2, 3]}`)
	try := func(status int, fields ...string) string {
		t.Helper()
		return textOf(c.admin.post(catalogPage, with(trial, fields...)).Expect(t, status).Body)
	}
	apptest.Contains(t, try(200), "It costs 3 credits", "holds 7 credits")
	apptest.Contains(t, try(200, "status", "500"), "It costs 0 credits")
	apptest.Contains(t, try(200, "response_body", "oops"), "It costs 7 credits", "could not be priced")
	apptest.Contains(t, try(400, "route", "GET /v2"), "No operation has that method and path.")
	apptest.Contains(t, try(400, "status", "OK"), "Give a status")

	words, apply = review(http.StatusOK, "cost: 2", "cost: 3", "credits: 100}", "credits: 200}")
	apptest.Contains(t, words, "- search: {match: GET /v1/search, cost: 2}", "+ search: {match: GET /v1/search, cost: 3}",
		"The operation search is changed, which affects 1 account.", "The plan free is changed, which affects 2 accounts.", "applies from next month")
	lacks(t, words, "- render", "+ render", "plan pro")
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	apptest.Contains(t, c.admin.follow(c.admin.post(catalogPage, with(apply, "reason", "Dearer search"))), "Version 2 is in force.")
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-Credits-Used", "3")

	c.admin.says(catalogPage+"/versions", "Version 2 In force By "+adminEmail, "Version 1 By command line")
	c.admin.says(catalogPage+"/versions/2", "+ search: {match: GET /v1/search, cost: 3}")
	lacks(t, c.admin.page(catalogPage+"/versions/2"), "Roll back")
	apptest.Contains(t, c.admin.page(catalogPage+"/versions/1"), catalogPage+"?from=1")
	for _, missing := range []string{"/versions/3", "/versions/0", "/versions/x", "?from=99999999999"} {
		c.admin.Do("GET "+catalogPage+missing, "").Expect(t, http.StatusNotFound)
	}
	c.admin.says(catalogPage+"?from=1", "Changes from version 2", "+ search: {match: GET /v1/search, cost: 2}")
	apptest.Contains(t, c.admin.follow(c.admin.submit(catalogPage+"?from=1", catalogPage, "intent", "apply")), "Version 3 is in force.")
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	c.admin.says(trailPage+"?action=catalog", "Dearer search", "version 3")
}

func TestTwoAdminsCannotOverwriteEachOtherUnawares(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	c.admin.follow(c.admin.appoint(userID(t, c.Node, bobEmail), "admin"))
	bobsEditor := c.bob.edit(strings.Replace(teamCatalog, "cost: 10", "cost: 11", 1))
	_, bobs := c.bob.review(bobsEditor, http.StatusOK)
	_, adas := c.admin.review(c.admin.edit(strings.Replace(teamCatalog, "cost: 2", "cost: 3", 1)), http.StatusOK)
	c.admin.follow(c.admin.post(catalogPage, adas))

	apptest.Contains(t, c.bob.post(catalogPage, bobs).Expect(t, http.StatusConflict).Body, "changed since version 1", "cost: 11")
	c.bob.post(catalogPage, with(bobs, "base", "")).Expect(t, http.StatusConflict)
	words, bobs := c.bob.review(bobsEditor, http.StatusOK)
	apptest.Contains(t, words, adminEmail+" has applied version 2", "- search: {match: GET /v1/search, cost: 3}")
	_, adas = c.admin.review(c.admin.edit(teamCatalog), http.StatusOK)
	apptest.Equal(t, "both at once", apptest.AtOnce(2, func(i int) apptest.Answer {
		return []visitor{c.admin, c.bob}[i].post(catalogPage, []url.Values{adas, bobs}[i])
	}), map[int]int{303: 1, 409: 1})
}

func TestTheConsoleReplacesTheSample(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	words, apply := admin.review(admin.edit(teamCatalog), http.StatusOK)
	apptest.Contains(t, words, "The sample account is closed")
	node.Call(node.SampleKey, sampleCall).Expect(t, http.StatusOK)
	admin.follow(admin.post(catalogPage, apply))
	node.Call(admin.createKey("Server"), search).Expect(t, http.StatusOK)
}
