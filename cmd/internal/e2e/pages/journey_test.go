package pages

import (
	"net/http"
	"os/exec"
	"testing"

	"github.com/chromedp/chromedp"

	"farebox/cmd/internal/apptest"
)

func TestFromTheInvitationToAChargedCallInABrowser(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		name, host string
		script     bool
	}{
		{"on loopback", "127.0.0.1", true},
		{"on another host", otherHost, true},
		{"without script", otherHost, false},
	} {
		t.Run(test.name, func(t *testing.T) {
			node := apptest.Start(t, apptest.Options{})
			b := newBrowser(t, node, test.host)
			b.allowScript(test.script)

			b.open(200, firstLink(t, node))
			b.submit(400, "email", adminEmail, "name", "Ada", "password", "short")
			b.submit(200, "password", password)
			apptest.Contains(t, b.text("main"), "Remaining 1,000", "Make your first call")

			b.click(200, `nav a[href="/dashboard/keys"]`)
			b.submit(200, "name", "Server")
			key := b.text("#new-key")
			// The page's own command, as a shell reads it.
			curl := evaluate[string](b, "document.getElementById('curl').textContent")
			answer := apptest.Must(exec.CommandContext(t.Context(), "sh", "-c", curl+" --noproxy '*'").Output())(t)
			apptest.Contains(t, string(answer), "200 OK", "X-Credits-Used: 1")
			if test.script {
				b.do(chromedp.Click(chromedp.CSS("[data-copy=new-key]")))
				apptest.Eventually(t, "the key is copied", func() bool { return b.text("[data-copy=new-key]") == "Copied" })
			}
			b.load(200, chromedp.Reload())
			lacks(t, b.text("main"), key)

			b.click(200, `nav a[href="/dashboard/ledger"]`)
			apptest.Contains(t, b.text("main"), "Call to character Server "+key[:13], "−1 999")

			b.click(200, `nav a[href="/admin"]`)
			b.submit(200, "q", "sample")
			b.press(200, "Sample account")
			b.submit(200, "credits", "2000", "reason", "Goodwill")
			b.press(200, "Add credits")
			b.submit(200, "credits", "-999", "reason", "Too much")
			b.click(200, ".danger")
			apptest.Contains(t, b.text("main"), "Removed 999 credits.", "Remaining 2,000")

			b.open(200, keysPage)
			b.click(200, `a[aria-label="Manage Server"]`)
			b.press(200, "Revoke")
			node.Call(key, sampleCall).Expect(t, http.StatusOK)
			b.click(200, ".danger")
			node.Call(key, sampleCall).Expect(t, http.StatusUnauthorized)

			b.click(200, ".person button")
			b.open(200, "/dashboard/ledger")
			b.submit(401, "email", adminEmail, "password", "not the password")
			b.submit(200, "password", password)
			apptest.Equal(t, "the page after signing in", b.text("h1"), "Ledger")
		})
	}
}
