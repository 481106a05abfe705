package pages

import (
	_ "embed"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"farebox/cmd/internal/apptest"
)

var screenshots = flag.String("screenshots", "", "a directory in which to save a picture of every page")

//go:embed testdata/faults.js
var findFaults string

// inspect checks the open page at both widths, in light and dark.
func (b browser) inspect(name string) {
	b.t.Helper()
	for _, width := range []int64{375, 1280} {
		b.do(chromedp.EmulateViewport(width, 800))
		for _, scheme := range []string{"light", "dark"} {
			features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
			apptest.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}))(b.t)
			view := fmt.Sprintf("%s-%d-%s", name, width, scheme)
			for _, fault := range evaluate[[]string](b, findFaults) {
				b.t.Errorf("%s: %s", view, fault)
			}
			if *screenshots != "" {
				picture := apptest.Must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100)))(b.t)
				apptest.Check(b.t, os.WriteFile(filepath.Join(*screenshots, view+".png"), picture, 0o600))
			}
		}
	}
}

func TestEveryPageFitsIsLabelledAndHasContrast(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Clock: apptest.ClockAt("2031-03-03T09:00:00Z")})
	b := newBrowser(t, node, "127.0.0.1")
	visit := func(name string, status int64, path string) {
		b.open(status, path)
		b.inspect(name)
	}
	visit("sign-in", 200, "/login")
	b.submit(401, "email", adminEmail, "password", "wrong")
	b.inspect("sign-in-refused")
	visit("not-found", 404, "/_farebox/nothing")
	visit("invitation", 200, firstLink(t, node))
	b.submit(200, "email", adminEmail, "password", password)
	b.inspect("overview-empty")
	visit("invitation-dead", 404, firstLink(t, node))
	visit("ledger-empty", 200, "/dashboard/ledger")
	visit("accounts-empty", 200, "/admin/accounts?q=nobody")
	visit("not-found-inside", 404, "/dashboard/nothing")
	b.open(200, keysPage)
	b.submit(200, "name", "Production server")
	b.inspect("keys-created")

	key, account := b.text("#new-key"), evaluate[string](b, "document.querySelector('[name=account]').value")
	node.Patch(account, `{"plan":"pro","blocks":2}`)
	node.NewKey(account, `{"name":"Trial","expires_at":"2031-03-05T00:00:00Z"}`)
	calls := 0
	for _, count := range []int{2, 5, 4, 9, 7, 0, 1, 8, 12, 10, 14, 6} {
		node.Clock.Advance(24 * time.Hour)
		for range count {
			node.Call(key, "GET /v1/search?q=latin&limit=100").Expect(t, http.StatusOK)
		}
		calls += count
	}
	node.Log(account, calls)
	node.Adjust(account, 1_250_000)
	node.NewKey(account, `{"name":"`+strings.Repeat("W", 100)+`"}`)
	other := node.NewCustomer("")
	node.Admin("POST /accounts", `{"name":"`+strings.Repeat("W", 100)+`"}`).Expect(t, http.StatusCreated)
	node.Adjust(other.ID, 1_000_000_000_000)
	node.Patch(other.ID, `{"suspended":true}`)

	visit("overview", 200, "/dashboard")
	visit("ledger", 200, "/dashboard/ledger")
	b.open(200, keysPage)
	b.click(200, `a[aria-label="Manage Sample key"]`)
	b.press(200, "Revoke")
	b.inspect("key-revoke")
	b.click(200, ".danger")
	b.inspect("keys")
	apptest.Contains(t, b.text("table"), "Revoked", "Expired")
	visit("accounts", 200, "/admin/accounts")
	visit("account-suspended", 200, "/admin/accounts/"+other.ID)
	b.open(200, "/admin/accounts/"+account)
	b.submit(400, "credits", "1.5", "reason", "Goodwill")
	b.inspect("account")
	b.submit(200, "credits", "-1500")
	b.inspect("credits-remove")

	// Leaving the sample gives the admin an account with no keys.
	apptest.Must(node.Apply(meteredCatalog))(t)
	visit("keys-empty", 200, keysPage)
	visit("overview-keyless", 200, "/dashboard")
	visit("account-closed", 200, "/admin/accounts/"+account)
}
