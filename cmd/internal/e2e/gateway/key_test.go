package gateway_test

import (
	"crypto/sha256"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func TestAKeyComesAsABearerTokenOrInXApiKey(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	for _, c := range []struct {
		headers []string
		status  int
		code    string
	}{
		{[]string{"Authorization", "Bearer " + r.Key}, 200, ""},
		{[]string{"Authorization", "bearer  " + r.Key}, 200, ""},
		{[]string{"X-Api-Key", r.Key}, 200, ""},
		{nil, 401, "key_missing"},
		{[]string{"Authorization", "Basic " + r.Key}, 401, "key_missing"},
		{[]string{"X-Api-Key", r.Key + "0"}, 401, "key_invalid"},
		{[]string{"Authorization", "Bearer " + apptest.AdminToken}, 401, "key_invalid"},
	} {
		answer := r.Do("GET /a", "", c.headers...).Expect(t, c.status)
		apptest.Equal(t, "code", answer.Code(), c.code)
		if c.status == http.StatusUnauthorized {
			answer.Expect(t, 401, "WWW-Authenticate", "Bearer", "X-Credits-Remaining", "", "Content-Type", "application/problem+json")
		}
	}
	r.expectSpent(t, 6)
	r.Log(r.ID, 3)
	apptest.Equal(t, "log rows, none of them for an unknown key", r.Count("SELECT count(*) FROM request_log"), 3)
}

func TestAKeyHolds256RandomBitsAndIsNamedByItsDisplayForm(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	key := r.NewKey(r.ID, `{"name": "second"}`)
	if !regexp.MustCompile(`^sk_live_[0-9a-f]{64}$`).MatchString(key.Key) || key.Key == r.Key {
		t.Errorf("got the key %q", key.Key)
	}
	apptest.Equal(t, "display form", key.DisplayKey, key.Key[:13]+"..."+key.Key[68:])
	r.Call(key.Key, "GET /a/"+key.Key, "User-Agent", "tool "+key.Key).Expect(t, http.StatusOK)
	row := r.Log(r.ID, 1)[0]
	apptest.Equal(t, "log row", []string{row.DisplayKey, row.Path, row.UserAgent}, []string{key.DisplayKey, "/a/[key]", "tool [key]"})
	if strings.Contains(r.Logs.String(), key.Key) {
		t.Error("the key reached the process's log")
	}
}

func TestAKeyFromElsewhereIsFoundByItsPlainSHA256(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	const foreign = "legacy.KEY-with_no-prefix"
	hash := sha256.Sum256([]byte(foreign))
	account, _ := models.ParseID(r.ID)
	now := r.Clock.Now()
	apptest.Check(t, r.Data.DB.Read(t.Context()).Create(&models.Key{ID: models.NewID(now), LineID: models.NewID(now), AccountID: account, Hash: hash[:], CreatedAt: now}).Error)
	r.Call(foreign, "GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "98")
}

func TestRevokingWorksAtOnceAndSparesTheCallInFlight(t *testing.T) {
	t.Parallel()
	slow := newGate()
	r := start(t, everything, slow.thenOK)
	inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /a") })
	r.Admin("DELETE /keys/"+r.KeyID, "").Expect(t, http.StatusNoContent)
	apptest.Equal(t, "code", r.call("GET /a").Expect(t, 401, "X-Credits-Remaining", "").Code(), "key_revoked")
	slow.open()
	(<-inFlight).Expect(t, http.StatusOK, "X-Credits-Used", "2")
}

func TestASuspendedAccountIsRefusedUntilItIsRestored(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	r.call("GET /a").Expect(t, http.StatusOK)
	r.Patch(r.ID, `{"suspended": true}`)
	apptest.Equal(t, "code", r.call("GET /a").Expect(t, 403, "X-Credits-Used", "0", "X-Credits-Remaining", "98").Code(), "account_suspended")
	r.Patch(r.ID, `{"suspended": false}`)
	r.call("GET /a").Expect(t, http.StatusOK)
}

func TestAllTheKeysOfAnAccountShareItsCredits(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "98")
	r.Call(r.NewKey(r.ID, `{"name": "second"}`).Key, "GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "96")
	r.Call(r.NewCustomer("").Key, "GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "98")
}
