package pages

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"farebox/billing/accounts"
	"farebox/billing/accounts/sheet"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
)

const (
	importHeader = "name,email,plan,credits,key,key_sha256\n"
	oldKey       = "old_4f9c2b7e1a8d3c6f5e0b9a7d"
)

func importRows(t *testing.T, node *apptest.Node, options accounts.ImportOptions, rows ...string) accounts.ImportReport {
	t.Helper()
	file := apptest.Must(sheet.Read(strings.NewReader(importHeader + strings.Join(rows, "\n"))))(t)
	return apptest.Must(node.Data.Accounts.Import(t.Context(), app.Operator(), file, options))(t)
}

func importedAccount(t *testing.T, node *apptest.Node, email string) string {
	return idOf(t, node, "SELECT account_id FROM imported_accounts WHERE email = $1", email)
}

func TestAnImportActsOnceAndWholly(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog})
	run := func(rows ...string) accounts.ImportReport {
		return importRows(t, node, accounts.ImportOptions{}, rows...)
	}
	const written = `SELECT (SELECT count(*) FROM accounts) + (SELECT count(*) FROM api_keys) + (SELECT count(*) FROM ledger_entries) + (SELECT count(*) FROM trail_events)`
	rows := []string{
		"Bob,Bob@Example.com,Pro,500," + oldKey, fmt.Sprintf(",bob@example.com,,500,,%X", sha256.Sum256([]byte("bobs-second"))),
		"Carol,carol@example.com", "Nameless,,,7,nameless-key",
	}
	apptest.Equal(t, "new accounts of three imports at once", apptest.AtOnce(3, func(int) apptest.Answer {
		return apptest.Answer{Status: int(run(rows...).NewAccounts)}
	}), map[int]int{3: 1, 0: 2})
	apptest.Equal(t, "events", node.Count("SELECT count(*) FROM trail_events WHERE action LIKE 'import.%'"), 1)
	node.Call(oldKey, search).Expect(t, http.StatusOK, "X-Credits-Remaining", "1498")
	node.Call("bobs-second", search).Expect(t, http.StatusOK, "X-Credits-Remaining", "1496")
	node.Call("nameless-key", search).Expect(t, http.StatusOK, "X-Credits-Remaining", "105")

	bob, stranger := importedAccount(t, node, bobEmail), node.NewCustomer("")
	node.Admin("DELETE /keys/"+idOf(t, node, "SELECT id FROM api_keys WHERE display = 'old...9a7d'"), "").Expect(t, http.StatusNoContent)
	node.Patch(bob, `{"plan":"free"}`)
	before := node.Count(written)
	apptest.Contains(t, fmt.Sprint(run(rows...).Notes), "stay revoked")
	node.Call(oldKey, search).Expect(t, http.StatusUnauthorized)

	refused := run("Dan,dan@example.com,pro,1,dans-key", ",dan@example.com,free", ",dan@example.com,,2", ",eve@example.com,,,dans-key",
		",bob@example.com,,600", ",carol@example.com,pro", ",fay@example.com,,,"+stranger.Key, ",,,,"+oldKey, ",gus@example.com,"+oldKey, ","+oldKey).Problems
	causes := []string{"disagrees with pro on line 2", "disagree with 1 on line 2", "on line 2 too", "500 in an earlier import", "free in an earlier import",
		"another account, " + stranger.ID, "another account, " + bob, "no such plan", "such as ada@"}
	apptest.Equal(t, "problems", len(refused), len(causes))
	for i, problem := range refused {
		apptest.Contains(t, fmt.Sprintf("line %d: %s", problem.Line, problem.Cause), fmt.Sprintf("line %d:", i+3), causes[i])
	}
	lacks(t, fmt.Sprint(refused), oldKey, stranger.Key)
	apptest.Equal(t, "rows written since", node.Count(written), before)

	for range 2 {
		run(",carol@example.com,,40,carols-key")
	}
	node.Clock.Advance(40 * 24 * time.Hour)
	node.Call("carols-key", search).Expect(t, http.StatusOK, "X-Credits-Remaining", "138")
}

func TestAVerifiedAddressClaimsItsImportedAccount(t *testing.T) {
	t.Parallel()
	mail, idp := apptest.NewMailbox(t, "smtp"), newProvider(t)
	s := site{apptest.Start(t, apptest.Options{Catalog: teamCatalog + "signup: invitation", Configure: func(config *app.NodeConfig) {
		mail.Configure(config)
		idp.configure(config)
	}}), mail, t}
	admin := firstAdmin(t, s.Node)
	importRows(t, s.Node, accounts.ImportOptions{}, ",form@example.com", ",link@example.com", ",idp@example.com", ",admin@example.com", ",mailed@example.com", ","+adminEmail)
	apptest.Equal(t, "mails that nobody asked for", s.Count("SELECT count(*) FROM river_job WHERE kind = 'mail'"), 0)
	for _, want := range []int64{1, 0} {
		apptest.Equal(t, "mails", importRows(t, s.Node, accounts.ImportOptions{SendMail: true}, ",mailed@example.com", ","+adminEmail).Mails, want)
	}
	linked, mailed := newVisitor(t, s.Node), newVisitor(t, s.Node)
	linked.join(admin.copyLink("/admin/users", "/admin/users", "email", "link@example.com", "personal", "on"))
	mailed.join(s.link("mailed@example.com", "new dashboard"))
	second, _ := newUser(t, s.Node, "admin@example.com")
	for email, user := range map[string]visitor{
		"form@example.com": s.signUp("form@example.com"), "link@example.com": linked, "mailed@example.com": mailed, "admin@example.com": second,
		"idp@example.com": idp.signIn(s.Node, http.StatusSeeOther, verified("1", "idp@example.com")),
	} {
		apptest.Equal(t, "the account of "+email, user.accountID(), importedAccount(t, s.Node, email))
	}
	apptest.Equal(t, "accounts, with the first admin's own", s.Count("SELECT count(*) FROM accounts"), 7)
	apptest.Contains(t, textOf(admin.page(keysPage+"?account="+importedAccount(t, s.Node, adminEmail))), "Organization · Owner")
}

func TestAnImportsMailThatWasDroppedCanBeAskedForAgain(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog})
	for range 2 {
		apptest.Equal(t, "mails", importRows(t, node, accounts.ImportOptions{SendMail: true}, ",mailed@example.com").Mails, 1)
		apptest.Eventually(t, "the mail is dropped", func() bool { return node.Count("SELECT count(*) FROM imported_accounts WHERE is_mailed") == 0 })
	}
}

func TestAnImportedAccountReplacesOnlyAnUnusedOne(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog})
	admin := firstAdmin(t, node)
	importRows(t, node, accounts.ImportOptions{}, ",idle@example.com", ",busy@example.com")
	for email, wantAccounts := range map[string]int64{"idle@example.com": 1, "busy@example.com": 2} {
		user, imported := newVisitor(t, node), keysPage+"?account="+importedAccount(t, node, email)
		user.submit("/signup", "/signup", "email", email, "password", password).Expect(t, http.StatusSeeOther)
		user.Do("GET "+imported, "").Expect(t, http.StatusNotFound)
		if wantAccounts == 2 {
			user.createKey("Mine")
		}
		page := "/admin/users/" + userID(t, node, email)
		link := admin.copyLink(page, page+"/verify-link")
		apptest.Contains(t, user.follow(user.submit(link, link)), "Your address is verified.")
		user.page(imported)
		apptest.Equal(t, "accounts of "+email, node.Count("SELECT count(*) FROM members JOIN users ON id = user_id WHERE email = $1", email), wantAccounts)
	}
	admin.Do("POST /admin/import", "--x\r\nContent-Disposition: form-data; name=file; filename=a.csv\r\n\r\nemail\na@example.com\r\n--x--\r\n",
		"Content-Type", "multipart/form-data; boundary=x").Expect(t, http.StatusForbidden)
}

func TestImportingInTheBrowser(t *testing.T) {
	t.Parallel()
	node := startSite(t, teamCatalog).Node
	b := newBrowser(t, node, "127.0.0.1")
	upload := func(status int64, rows string) {
		path := filepath.Join(t.TempDir(), "customers.csv")
		apptest.Check(t, os.WriteFile(path, []byte("name;email;plan;credits;key;notes\n"+rows), 0o600))
		b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
		b.press(status, "Preview")
	}
	b.open(200, firstLink(t, node))
	b.submit(200, "email", adminEmail, "password", password)
	b.allowScript(false)
	b.open(200, "/admin/import")
	upload(400, "Bob;bob@example.com;gold;1.500;"+oldKey+"\nCarol;carol@example.com;;;1,23457E+19")
	apptest.Contains(t, b.text("main"), "3 mistakes", "two ways", "no such plan", "3 The spreadsheet has turned the key into a number")
	b.inspect("import-mistakes")

	upload(200, "Bob Stone;bob@example.com;pro;1500;"+oldKey+"\n<Carol>;carol@example.com")
	apptest.Contains(t, b.text("main"), "New accounts 2 1 on free, 1 on pro", "<Carol>", `ignored: "notes"`, "Mail 2 customers")
	b.inspect("import-preview")
	node.Call(oldKey, search).Expect(t, http.StatusUnauthorized)
	apptest.Equal(t, "drafts without the key", node.Count("SELECT count(*) FROM import_drafts WHERE position($1::bytea IN content) = 0", []byte(oldKey)), 1)

	b.press(200, "Import")
	apptest.Contains(t, b.text("main"), "The import is done. No mail was sent.")
	lacks(t, b.text("main"), "Importing.")
	b.inspect("import-done")
	node.Call(oldKey, search).Expect(t, http.StatusOK, "X-Credits-Remaining", "2498")
	lacks(t, node.Logs.String(), oldKey)
}
