package pages

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"farebox/cmd/internal/apptest"
)

const webhooksPage = "/dashboard/webhooks"

// inbox is a customer's server on loopback.
type inbox struct {
	url    string
	status atomic.Int32
	got    chan received
}

type received struct {
	header http.Header
	body   []byte
}

func newInbox(t *testing.T) *inbox {
	box := &inbox{got: make(chan received, 100)}
	box.status.Store(http.StatusOK)
	box.url = apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.WriteHeader(int(box.status.Load()))
		_, _ = io.WriteString(w, "<script>alert(1)</script>")
		select {
		case box.got <- received{r.Header, body}:
		default:
		}
	}))
	return box
}

func (r received) isSignedBy(t *testing.T, secret string) bool {
	return apptest.Must(standardwebhooks.NewWebhook(secret))(t).Verify(r.body, r.header) == nil
}

// reloadUntil waits for what a job will put on the open page.
func (b browser) reloadUntil(words string) {
	b.t.Helper()
	path := evaluate[string](b, "location.pathname + location.search")
	apptest.Eventually(b.t, "the page says "+words, func() bool {
		b.open(200, path)
		return strings.Contains(b.text("main"), words)
	})
}

func TestWebhookEndpointsInABrowser(t *testing.T) {
	t.Parallel()
	node, box := apptest.Start(t, apptest.Options{Catalog: teamCatalog, Configure: apptest.AllowLoopback}), newInbox(t)
	b := newBrowser(t, node, "127.0.0.1")
	b.open(200, firstLink(t, node))
	b.submit(200, "email", adminEmail, "password", password)
	b.open(200, webhooksPage)
	b.inspect("webhooks-empty")
	account := evaluate[string](b, "document.querySelector('[name=account]').value")
	b.tick("main summary")
	b.tick(`[value="key.created"]`)
	b.submit(400, "description", "Staging <server>", "url", "hooks.example.com")
	b.inspect("webhooks-refused")
	b.submit(200, "url", box.url+"/"+strings.Repeat("long", 20))
	first, endpoint := b.text("#secret"), evaluate[string](b, "location.pathname")
	b.inspect("webhook-new")

	b.press(200, "Send a test")
	lacks(t, b.text("main"), first)
	apptest.Equal(t, "the test is signed", apptest.Receive(t, "the test", box.got).isSignedBy(t, first), true)
	b.press(200, "Show the secret")
	apptest.Equal(t, "the secret", b.text("#secret"), first)
	b.tick("main summary")
	b.press(200, "Rotate the secret")
	second := b.text("#secret")

	box.status.Store(http.StatusServiceUnavailable)
	node.Adjust(account, 5) // which it has not asked for
	node.NewKey(account, `{"name": "Production"}`)
	failed := apptest.Receive(t, "the event", box.got)
	apptest.Contains(t, string(failed.body), `"type":"key.created"`, "Production")
	apptest.Equal(t, "both secrets sign", second != first && failed.isSignedBy(t, first) && failed.isSignedBy(t, second), true)
	b.reloadUntil("503 Service Unavailable")
	b.inspect("webhook")
	b.press(200, "Pending")
	lacks(t, b.text("table"), "webhook.test")
	b.press(200, "key.created")
	box.status.Store(http.StatusOK)
	b.press(200, "Send again")
	apptest.Equal(t, "the id", apptest.Receive(t, "the second attempt", box.got).header.Get("webhook-id"), failed.header.Get("webhook-id"))
	b.reloadUntil("Delivered")
	apptest.Contains(t, b.text("table"), "200 OK", "503 Service Unavailable", "<script>alert(1)</script>")
	b.inspect("webhook-delivery")

	b.open(200, endpoint)
	b.submit(200, "description", "Live")
	b.press(200, "Switch off")
	apptest.Contains(t, b.text("main"), "It is switched off.")
	b.open(200, webhooksPage)
	apptest.Contains(t, b.text("table"), "Live", "key.created", "Off")
	b.inspect("webhooks")
	b.open(200, endpoint)
	b.press(200, "Switch on")
	b.press(200, "Delete")
	b.inspect("webhook-delete")
	b.press(200, "Delete endpoint")
	apptest.Contains(t, b.text("main"), "No endpoints yet")
}

func TestTheOperatorsEndpointHearsEveryAccountAndIsOnNoDashboard(t *testing.T) {
	t.Parallel()
	node, box := apptest.Start(t, apptest.Options{Catalog: teamCatalog, Configure: apptest.AllowLoopback}), newInbox(t)
	admin := firstAdmin(t, node)
	form := admin.form("/admin/webhooks", "/admin/webhooks", "url", box.url, "events", "key.created")
	endpoint := admin.post("/admin/webhooks", form).Expect(t, http.StatusSeeOther).Header.Get("Location")
	admin.post("/admin/webhooks", form).Expect(t, http.StatusSeeOther, "Location", endpoint)
	customer := node.NewCustomer("")
	apptest.Contains(t, string(apptest.Receive(t, "the event", box.got).body), customer.ID, customer.KeyID)

	lacks(t, admin.page(webhooksPage), box.url)
	admin.Do("GET "+strings.Replace(endpoint, "/admin", "/dashboard", 1), "").Expect(t, http.StatusNotFound)
	admin.send(webhooksPage, "url", box.url, "account", "").Expect(t, http.StatusNotFound)
	apptest.Equal(t, "endpoints", node.Count("SELECT count(*) FROM webhooks"), 1)
}

func TestAPlanWithoutWebhooksIsOfferedNoForm(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog + "  subscribe: {webhooks: subscribe, match: POST /v1/hooks, cost: 1, plans: [pro]}\n"})
	user := firstAdmin(t, node)
	apptest.Contains(t, textOf(user.page(webhooksPage)), "plan has no webhooks")
	lacks(t, user.page(webhooksPage), "Add endpoint")
	node.Patch(user.accountID(), `{"plan": "pro"}`)
	apptest.Contains(t, user.page(webhooksPage), "Add endpoint")
}
