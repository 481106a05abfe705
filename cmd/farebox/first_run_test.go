package main

import (
	"net/http"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestTheFirstStartPrintsALinkAndACurlLineThatWork(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(pgtest.TempDir(t), "my data", strings.Repeat("a long name ", 12)+"end")
	shell := farebox.OnDataDir(t, dir).Without("FAREBOX_ADMIN_TOKEN")
	node := shell.Serve()
	welcome := node.Stdout.String()
	apptest.Contains(t, welcome, dir, "sample API", "Admin API  off")

	curl := exec.Command("/bin/sh", "-c", find(t, `curl .*`, welcome))
	curl.Env = append(os.Environ(), "no_proxy=127.0.0.1")
	apptest.Contains(t, string(apptest.Must(curl.Output())(t)), "200 OK", "SNOWMAN", "X-Credits-Used: 1\r", "X-Credits-Remaining: 999\r")

	key := find(t, keyPattern, welcome)
	for _, call := range []struct{ route, cost string }{
		{"GET /v1/characters/U+2603", "1"},
		{"GET /v1/search?q=arrow&limit=25", "3"},
		{"GET /v1/search?q=nosuchcharacter", "0"},
	} {
		node.Call(key, call.route).Expect(t, http.StatusOK, "X-Credits-Used", call.cost)
	}
	for _, authorization := range []string{"", "Bearer", "Bearer admin", "Bearer " + key} {
		node.Do("GET /admin/api/v1/accounts", "", "Authorization", authorization).Expect(t, http.StatusUnauthorized)
	}

	link := find(t, node.URL+"("+linkPattern+")", welcome)
	admin := acceptInvitation(t, node, link)
	apptest.Contains(t, admin.Do("GET /dashboard", "").Expect(t, http.StatusOK).Body, "Sample account", "995")
	node.Do("GET "+link, "").Expect(t, http.StatusNotFound)
	apptest.Contains(t, shell.Run(0, "audit"), "The books balance. Checked 1 account and 4 entries.")
	node.Stop()

	node = shell.Serve()
	lacks(t, node.Stdout.String(), "sk_live_", "invitations")
	node.Call(key, "GET /v1/characters/a").Expect(t, http.StatusOK, "X-Credits-Remaining", "994")
	node.Stop()

	keyFile := filepath.Join(dir, "secret.key")
	apptest.Equal(t, "the secret key's mode", apptest.Must(os.Stat(keyFile))(t).Mode(), 0o600)
	apptest.Check(t, os.Remove(keyFile))
	apptest.Contains(t, shell.Run(1, "serve"), keyFile+" is missing")
}

func TestAnOrdinaryUserNeedsNoFlags(t *testing.T) {
	t.Parallel()
	home := pgtest.TempDir(t)
	shell := farebox.OnDataDir(t, "").Without("FAREBOX_DATA_DIR").With("HOME="+home, "XDG_DATA_HOME="+home)
	shell.Dir = home
	if os.Geteuid() == 0 {
		nobody := apptest.Must(user.Lookup("nobody"))(t)
		uid, gid := apptest.Must(strconv.Atoi(nobody.Uid))(t), apptest.Must(strconv.Atoi(nobody.Gid))(t)
		apptest.Check(t, os.Chown(home, uid, gid))
		shell.User = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
	apptest.Contains(t, shell.Run(1, "catalog", "apply", shell.Write("a.yaml", priced(10, 2))), "holds no Farebox data")
	node := shell.Serve()
	apptest.Contains(t, node.Stdout.String(), filepath.Join(home, "farebox"))
	node.Call(find(t, keyPattern, node.Stdout.String()), "GET /v1/characters/a").Expect(t, http.StatusOK, "X-Credits-Used", "1")
	apptest.Contains(t, shell.Run(0, "catalog", "apply", "a.yaml"), "version 2")
	node.Stop()
}

func TestARealCatalogClosesTheSampleAccountAndMovesTheOthers(t *testing.T) {
	t.Parallel()
	shell, api := newShell(t), newUpstream(t)
	node := shell.Serve()
	sampleKey := find(t, keyPattern, node.Stdout.String())
	admin := acceptInvitation(t, node, find(t, linkPattern, node.Stdout.String()))
	sample := apptest.Decode[apptest.List[apptest.Account]](t, node.Admin("GET /accounts", "")).Data[0].ID
	secondKey := node.NewKey(sample, `{"name": "second"}`).Key
	charged := node.Call(sampleKey, "GET /v1/characters/a").Expect(t, http.StatusOK).Header.Get("X-Request-Id")
	other := node.NewCustomer("pro")
	node.Patch(other.ID, `{"blocks": 2}`)
	node.Adjust(other.ID, 7)

	file := shell.Write("real.yaml", priced(10, 2)+"upstream: "+api.url)
	apptest.Contains(t, shell.Run(0, "catalog", "apply", file), "version 2", "sample account is closed", `to "basic": 1.`)
	apptest.Eventually(t, "the real API answers", func() bool {
		node.Call(sampleKey, "GET /only-in-the-real-api")
		return node.Call(other.Key, "GET /only-in-the-real-api").Status == http.StatusOK
	})
	for _, key := range []string{sampleKey, secondKey} {
		node.Call(key, "GET /v1/characters/a").Expect(t, http.StatusUnauthorized)
	}
	apptest.Equal(t, "calls that reached the real API", api.calls.Load(), 1)

	moved := node.Account(other.ID)
	apptest.Equal(t, "the other account", []any{moved.Plan, moved.Blocks, moved.Credits},
		[]any{"basic", int64(0), apptest.Credits{Remaining: 15, Used: 2, Limit: 10}})
	apptest.Equal(t, "the sample account is closed", node.Account(sample).ClosedAt != nil, true)
	node.Admin("POST /accounts/"+sample+"/keys", `{"name": "third"}`).Expect(t, http.StatusConflict)
	node.Admin("PATCH /accounts/"+sample, `{"plan": "basic"}`).Expect(t, http.StatusConflict)
	node.Admin("POST /accounts/"+sample+"/adjustments", `{"credits": 1, "reason": "Gift"}`).Expect(t, http.StatusConflict)
	node.Refund(sample, charged).Expect(t, http.StatusConflict)
	lacks(t, admin.Do("GET /dashboard/keys", "").Expect(t, http.StatusOK).Body, "Sample account", "Sample key")
}

func TestAdminInviteLetsInASecondOrALockedOutAdmin(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	node := shell.Serve()
	lockedOut := acceptInvitation(t, node, find(t, linkPattern, node.Stdout.String()))
	for _, email := range []string{"grace@example.com", "Ada@Example.com"} {
		link := find(t, node.URL+"("+linkPattern+")", shell.Run(0, "admin", "invite", email))
		page := acceptInvitation(t, node, link).Do("GET /dashboard", "").Expect(t, http.StatusOK)
		apptest.Contains(t, page.Body, strings.ToLower(email))
		node.Do("GET "+link, "").Expect(t, http.StatusNotFound)
	}
	lockedOut.Do("GET /dashboard", "").Expect(t, http.StatusSeeOther)
	apptest.Contains(t, shell.Run(1, "admin", "invite", "nobody"), "Give an e-mail address")
	apptest.Contains(t, shell.Run(0, "admin", "invite", "a@example.com", "--public-url", "https://example.com/"), "https://example.com/_farebox/")
}
