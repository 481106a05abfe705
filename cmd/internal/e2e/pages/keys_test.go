package pages

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models"
)

const search = "GET /v1/search"

// makeKey returns a new key and its page.
func (s site) makeKey(user visitor, fields ...string) (key, page string) {
	s.t.Helper()
	return s.newestKey(user, user.submit(keysPage, keysPage, append([]string{"name", "Server"}, fields...)...))
}

func (s site) newestKey(user visitor, answer apptest.Answer) (key, page string) {
	s.t.Helper()
	return wholeKey.FindString(user.follow(answer)), keysPage + "/" + idOf(s.t, s.Node, "SELECT id FROM api_keys ORDER BY id DESC")
}

func TestEveryKeyOptionWorksFromTheForm(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	for field, value := range map[string]string{
		"expires_at": "2020-01-01", "daily_credit_cap": "1,5", "monthly_credit_cap": "-3", "allowed_ips": "localhost", "operations": "gone",
	} {
		refused := bob.submit(keysPage, keysPage, "name", "Kept", field, value).Expect(t, http.StatusBadRequest).Body
		apptest.Contains(t, refused, `value="Kept"`, "<details open>")
	}
	elsewhere, _ := s.makeKey(bob, "allowed_ips", "203.0.113.7, 198.51.100.0/24")
	s.Call(elsewhere, search).Expect(t, http.StatusForbidden)

	key, page := s.makeKey(bob, "expires_at", "2031-03-13", "daily_credit_cap", "4", "monthly_credit_cap", "6", "operations", "search", "allowed_ips", "127.0.0.0/8")
	s.Call(key, "POST /v1/render").Expect(t, http.StatusForbidden)
	for _, day := range [][]int{{200, 200, 402}, {200, 402}, {402}, {401}} {
		for _, status := range day {
			s.Call(key, search).Expect(t, status)
		}
		s.Clock.Advance(24 * time.Hour)
	}
	s.Log(bob.accountID(), 9)
	apptest.Contains(t, bob.follow(bob.submit(page, page, "name", "Renamed")), "Renamed", "by bob@example.com", "Expired", "Last used 13 Mar 2031, 09:00 UTC",
		"6 credits for 8 calls", "Daily cap 4 credits", "Monthly cap 6 credits", "Operations search", "127.0.0.0/8")
}

func TestRotatingOverlapsAndResetsNoLimit(t *testing.T) {
	t.Parallel()
	s := startSite(t, strings.Replace(teamCatalog, "credits: 100}", "credits: 100, max_keys: 1, limits: [{requests: 3, per: month}]}", 1))
	bob := s.signUp(bobEmail)
	old, oldPage := s.makeKey(bob, "operations", "search")
	s.Call(old, search).Expect(t, http.StatusOK)
	form := bob.form(oldPage+"/rotate", oldPage+"/rotate", "overlap", "1h")
	bob.post(oldPage+"/rotate", with(form, "overlap", "169h")).Expect(t, http.StatusBadRequest)
	next, nextPage := s.newestKey(bob, bob.post(oldPage+"/rotate", form))
	bob.post(oldPage+"/rotate", form).Expect(t, http.StatusConflict)
	apptest.Contains(t, textOf(bob.page(keysPage)), "Server Rotated", "Until 10 Mar 2031, 10:00 UTC")

	s.Call(old, search).Expect(t, http.StatusOK)
	s.Call(next, "POST /v1/render").Expect(t, http.StatusForbidden)
	s.Call(next, search).Expect(t, http.StatusOK)
	s.Call(next, search).Expect(t, http.StatusTooManyRequests)
	s.Clock.Advance(61 * time.Minute)
	s.Call(old, search).Expect(t, http.StatusUnauthorized)

	last, _ := s.newestKey(bob, bob.submit(nextPage+"/rotate", nextPage+"/rotate", "overlap", "0s"))
	s.Call(next, search).Expect(t, http.StatusUnauthorized)
	s.Call(last, search).Expect(t, http.StatusTooManyRequests)
}

func TestACustomersOwnCapNeverLowersAPrice(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog+"  dear: {match: GET /v1/dear, reserve: 1, cost: 'response.status / 10'}\n")
	bob := s.signUp(bobEmail)
	key, _ := s.makeKey(bob, "daily_credit_cap", "1")
	s.Call(key, "GET /v1/dear").Expect(t, http.StatusOK, "X-Credits-Used", "20")
	s.Call(key, "GET /v1/dear").Expect(t, http.StatusPaymentRequired)

	// The operator's cap is hard, and stays so through a customer's rotation.
	page := keysPage + "/" + s.NewKey(bob.accountID(), `{"name":"Given","daily_credit_cap":5}`).ID + "/rotate"
	given, _ := s.newestKey(bob, bob.submit(page, page, "overlap", "0s"))
	s.Call(given, "GET /v1/dear").Expect(t, http.StatusOK, "X-Credits-Used", "5")
}

func TestADeveloperChangesAndUsesOnlyTheirOwnKeys(t *testing.T) {
	t.Parallel()
	f := startFirm(t)
	developer := f.member[models.Developer]
	_, others := f.makeKey(f.member[models.Owner], "name", "Production")
	_, own := f.makeKey(developer, "name", "Laptop")
	lacks(t, developer.page(playgroundPage), "Production")
	for page, status := range map[string]int{others: 403, own: 303} {
		call := developer.form(playgroundPage, playgroundAction, "key", page[len(keysPage)+1:], "method", "GET", "target", "/v1/search")
		developer.post(playgroundPage, call).Expect(t, map[int]int{403: 403, 303: 200}[status])
	}
	for page, status := range map[string]int{others: 403, own: 303} {
		for _, action := range []string{"", "/rotate", "/revoke"} {
			developer.send(page+action, "name", "Mine now", "overlap", "1h").Expect(t, status)
		}
	}
	apptest.Equal(t, "charges", len(f.Entries(f.id, "charge")), 1)
}

func TestTheOperatorCanFollowARotatedKey(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	given := s.NewKey(bob.accountID(), `{"name":"Given"}`).ID
	rotate := keysPage + "/" + given + "/rotate"
	_, nextPage := s.newestKey(bob, bob.submit(rotate, rotate, "overlap", "1h"))
	type lineage struct {
		FirstID   string     `json:"first_key_id"`
		RotatedAt *time.Time `json:"rotated_at"`
	}
	read := func(id string) lineage { return apptest.Decode[lineage](t, s.Admin("GET /keys/"+id, "")) }
	old, next := read(given), read(nextPage[len(keysPage)+1:])
	apptest.Equal(t, "their first keys", []string{old.FirstID, next.FirstID}, []string{given, given})
	apptest.Equal(t, "which is rotated", []bool{old.RotatedAt != nil, next.RotatedAt != nil}, []bool{true, false})
}
