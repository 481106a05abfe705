package releases

import (
	"context"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"farebox/billing/accounts"
	"farebox/billing/accounts/sheet"
	"farebox/billing/ledger"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
	"farebox/web/certs"
	"farebox/web/certs/pebbletest"
)

const historyCatalog = `name: Acme Search
credit_price: "0.02"
plans:
  free: {default: true, credits: 100}
  basic:
    price: "10.00"
    credits: 1000
    overage_price: "0.01"
    blocks: {credits: 500, price: "4.00", max: 10}
    limits: [{requests: 600, per: minute}, {requests: 5000, per: month}]
events:
  report-ready: {summary: A report is ready}
operations:
  search: {match: GET /search, cost: 2}
  bulk: {match: GET /bulk, cost: int(request.query.n ?? 1)}
  chart: {match: GET /chart, cost: 3, cache: 5m}
  status: {match: GET /status, cost: 0, public: true}
`

const (
	backedUpAt     = "2031-04-02T12:00:00Z"
	keptAdjustment = `{"credits": 40, "reason": "Sorry for the outage", "expires_at": "2031-12-01T00:00:00Z"}`
)

// history uses every feature that stores something, through the real use cases.
type history struct {
	facts
	t        *testing.T
	ctx      context.Context
	node     *apptest.Node
	users    *accounts.Authenticator
	stripe   *apptest.Stripe
	payments *payments.Service

	admin, owner accounts.Actor
	buyer        models.ID
}

func authenticator(t *testing.T, node *apptest.Node) *accounts.Authenticator {
	return accounts.NewAuthenticator(node.Data.Accounts, apptest.Must(hex.DecodeString(apptest.SecretKey))(t), false)
}

func makeHistory(t *testing.T) *history {
	h, clock := &history{t: t, ctx: t.Context()}, apptest.ClockAt("2031-03-25T12:00:00Z")
	h.stripe = apptest.NewStripe(t, clock.Now, fakestripe.Config{})
	h.node = apptest.Start(t, apptest.Options{Catalog: historyCatalog, Clock: clock, Configure: func(config *app.NodeConfig) {
		h.stripe.Configure(config)
		apptest.AllowLoopback(config)
	}})
	h.users = authenticator(t, h.node)
	h.payments = apptest.Must(h.node.Data.Payments(h.ctx, h.stripe.Settings, apptest.SecretKey, nil))(t)
	apptest.Check(t, h.payments.Setup(h.ctx, func(string) {}))
	apptest.Must(h.node.Apply(historyCatalog + "  export: {match: POST /export, cost: 10}\n"))(t)
	h.addPeople()
	h.addKeys()
	h.addWebhooks()
	h.addCertificate()
	h.payAndSpend()
	h.addRecentDoings()
	return h
}

func (h *history) signedIn(pass accounts.Pass) accounts.Actor {
	user := apptest.Must(h.users.SignedIn(h.ctx, accounts.Device{}, pass.Token))(h.t)
	return accounts.Actor{User: &user.User, SignIn: user.SignInID, Channel: models.ByPage}
}

func (h *history) addPeople() {
	t, service, device := h.t, h.node.Data.Accounts, accounts.Device{IP: "203.0.113.7", UserAgent: "A browser"}
	h.admin = h.signedIn(apptest.Must(h.users.BecomeAdmin(h.ctx, device, path.Base(h.node.AdminLink), accounts.NewUser{Email: "admin@example.com", Password: password}))(t))

	h.Owner.Email = "owner@example.com"
	link := apptest.Must(service.LinkToJoin(h.ctx, h.admin, h.Owner.Email, false))(t)
	pass := apptest.Must(h.users.Join(h.ctx, device, link.Token, accounts.NewUser{Name: "Owner", Password: password}))(t)
	apptest.Check(t, h.users.BeginTOTP(h.ctx, h.signedIn(pass), password))
	h.Owner.TOTPSecret = apptest.Must(h.users.PendingTOTP(h.signedIn(pass)))(t).Secret()
	code := apptest.Must(totp.GenerateCode(h.Owner.TOTPSecret, h.node.Clock.Now()))(t)
	recovery := apptest.Must(h.users.ConfirmTOTP(h.ctx, h.signedIn(pass), code))(t)
	pass = apptest.Must(h.users.SignIn(h.ctx, device, h.Owner.Email, password))(t)
	pass = apptest.Must(h.users.EnterCode(h.ctx, device, pass.Token, recovery[0]))(t)
	h.owner, h.Owner.RecoveryCode, h.Owner.SignIn = h.signedIn(pass), recovery[1], pass.Token

	h.buyer = apptest.Must(service.CreateOrganization(h.ctx, h.owner, "Zoë & Sons\\ 株式会社", ""))(t).ID
	h.Buyer.ID = h.buyer.String()
	claims := accounts.Claims{Issuer: "https://id.example.com", Subject: "1", Email: "developer@example.com", IsVerified: true}
	developer := h.signedIn(apptest.Must(h.users.SignInWith(h.ctx, device, claims))(t))
	apptest.Check(t, service.Invite(h.ctx, h.owner, h.buyer, claims.Email, models.Developer))
	apptest.Must(service.AnswerInvitation(h.ctx, developer, apptest.Must(service.OffersTo(h.ctx, developer))(t)[0].ID, true))(t)
	apptest.Check(t, service.ChooseAlerts(h.ctx, developer, h.buyer, []string{string(models.EventKeyExpiring)}))

	closed := apptest.Must(service.CreateOrganization(h.ctx, h.owner, "Closed", ""))(t)
	apptest.Check(t, service.CloseOrganization(h.ctx, h.owner, closed.ID, closed.Name))
}

func (h *history) addKeys() {
	options := `{"name": "production", "monthly_credit_cap": 90000, "daily_credit_cap": 9000, "expires_at": "2040-01-01T00:00:00Z",
		"operations": ["search", "bulk", "chart"], "allowed_ips": ["127.0.0.0/8"], "limits": [{"requests": 900, "per": "minute"}]}`
	first, _ := models.ParseID(h.node.NewKey(h.Buyer.ID, options).ID)
	h.Buyer.Key = strings.TrimPrefix(apptest.Must(h.node.Data.Accounts.RotateKey(h.ctx, h.admin, first, time.Hour))(h.t).Secret, keyPrefix)
	revoked := h.node.NewKey(h.Buyer.ID, `{"name": "leaked"}`)
	h.node.Admin("DELETE /keys/"+revoked.ID, "").Expect(h.t, http.StatusNoContent)
	h.RevokedKey, h.ImportedKey = strings.TrimPrefix(revoked.Key, keyPrefix), "a-key-from-another-gateway-0123456789"
	apptest.Must(h.node.Data.Accounts.Import(h.ctx, app.Operator(), h.sheet("Moved In,moved@example.com,free,250,"+h.ImportedKey), accounts.ImportOptions{FileName: "customers.csv"}))(h.t)

	special := h.node.NewCustomer("basic")
	h.node.Patch(special.ID, `{"allowance": 7000, "overage_cap": 50, "credit_price": "0.015", "low_balance": 10, "limits": [{"in_flight": 5}], "suspended": true}`)
}

func (h *history) sheet(row string) sheet.Sheet {
	return apptest.Must(sheet.Read(strings.NewReader("name,email,plan,credits,key\n" + row + "\n")))(h.t)
}

func (h *history) addWebhooks() {
	receiver, hooks := apptest.ServeUpstream(h.t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})), h.node.Webhooks()
	own := apptest.Must(hooks.Create(h.ctx, app.Operator(), models.ID{}, webhooks.NewEndpoint{URL: receiver, Types: []string{"report-ready"}}))(h.t)
	own = apptest.Must(hooks.RotateSecret(h.ctx, app.Operator(), models.ID{}, own.ID, webhooks.Rotation{Overlap: webhooks.MaxOverlap}))(h.t)
	h.Webhook, h.WebhookDigest = own.ID.String(), digest([]byte(own.SigningSecret))
	apptest.Must(hooks.Create(h.ctx, h.owner, h.buyer, webhooks.NewEndpoint{URL: receiver, Description: "Everything"}))(h.t)
	h.node.Admin("POST /accounts/"+h.Buyer.ID+"/events", `{"type": "report-ready", "data": {"report": 7}}`).Expect(h.t, http.StatusCreated)
}

func (h *history) addCertificate() {
	port80 := httptest.NewUnstartedServer(nil)
	defer port80.Close()
	address := port80.Listener.Addr().(*net.TCPAddr).String()
	pebble := pebbletest.Start(h.t, address, address)
	authority := certs.Authority{Directory: pebble.Directory, Client: pebble.Client, Hosts: []string{"api.example.com"}, AnswersHTTP: true}
	acme := apptest.Must(certs.OpenACME(h.ctx, authority, h.node.Data.DB, apptest.Must(hex.DecodeString(apptest.SecretKey))(h.t), slog.New(slog.NewTextHandler(h.node.Logs, nil))))(h.t)
	port80.Config.Handler = acme.Challenges(http.NotFoundHandler())
	port80.Start()
	ctx, stop := context.WithCancel(h.ctx)
	defer stop()
	go acme.Keep(ctx)
	h.await("acme_records WHERE sealed IS NOT NULL AND name LIKE 'certificate %'")
}

// await lets Stripe's events arrive until there is such a row.
func (h *history) await(rows string) {
	h.t.Helper()
	apptest.Eventually(h.t, "a row in "+rows, func() bool {
		h.stripe.Tick()
		for _, event := range h.stripe.TakeEvents() {
			h.node.SendEvent(event.Body, apptest.WebhookSecret).Expect(h.t, http.StatusOK)
		}
		return h.node.Count("SELECT count(*) FROM "+rows) > 0
	})
}

func (h *history) spend(credits int64) apptest.Answer {
	h.t.Helper()
	return h.node.Call(keyPrefix+h.Buyer.Key, fmt.Sprint("GET /bulk?n=", credits)).Expect(h.t, http.StatusOK)
}

// addRecentDoings makes what would not have lasted until the backup.
func (h *history) addRecentDoings() {
	t, service, key := h.t, h.node.Data.Accounts, keyPrefix+h.Buyer.Key
	h.node.Admin("POST /accounts/"+h.Buyer.ID+"/adjustments", keptAdjustment, "Idempotency-Key", "kept").Expect(t, http.StatusCreated)
	promo := apptest.Must(service.CreatePromoCode(h.ctx, h.admin, accounts.NewPromoCode{Code: "SPRING", Credits: 25, MaxUses: 10, ExpiresAt: h.node.Clock.Now().AddDate(1, 0, 0)}))(t)
	apptest.Must(service.Redeem(h.ctx, h.owner, h.buyer, promo.Code))(t)
	apptest.Check(t, service.Invite(h.ctx, h.owner, h.buyer, "billing@example.com", models.Billing))
	apptest.Must(service.InviteAdmin(h.ctx, app.Operator(), "second-admin@example.com"))(t)
	_, _, err := service.PreviewImport(h.ctx, h.admin, accounts.ImportDraft{FileName: "more.csv", Sheet: h.sheet("Later,later@example.com,free,5,")}, false)
	apptest.Check(t, err)

	h.StoredAnswer = h.node.Call(key, "GET /search", "Idempotency-Key", "kept").Expect(t, http.StatusOK).Body
	h.ChargedCall = h.node.Call(key, "GET /search").Expect(t, http.StatusOK).Header.Get("X-Request-Id")
	h.node.Call(key, "GET /chart").Expect(t, http.StatusOK, "X-Cache", "MISS")
	h.node.Call(key, "GET /chart").Expect(t, http.StatusOK, "X-Cache", "HIT")
	last := h.node.Call(key, "POST /export").Expect(t, http.StatusForbidden).Header.Get("X-Request-Id")
	apptest.Eventually(t, "the last call is in the log", func() bool { return h.node.Log(h.Buyer.ID, 1)[0].RequestID == last })
	h.await("recent_credits")
	h.await("(SELECT WHERE NOT EXISTS (SELECT FROM outbox) AND NOT EXISTS (SELECT FROM deliveries WHERE state = 'pending')) AS quiet")
}

// leaveWorkUndone stops the node, and leaves what a backup finds on one that is running.
func (h *history) leaveWorkUndone() {
	busy, data := h.node.NewCustomer(""), h.node.Data
	h.Busy = customer{ID: busy.ID, Key: strings.TrimPrefix(busy.Key, keyPrefix)}
	h.node.Stop(time.Second)
	account, _ := models.ParseID(busy.ID)
	key, _ := models.ParseID(busy.KeyID)
	committer := data.Ledger.StartCommitter(slog.New(slog.DiscardHandler))
	h.t.Cleanup(func() { committer.Close(context.Background()) })
	for _, timeout := range []time.Duration{10 * time.Second, 20 * time.Second} {
		_, _, err := committer.Hold(ledger.Call{Account: account, RequestID: models.NewID(data.DB.Now()), KeyID: key, Operation: "search", Catalog: data.Catalogs.Current()}, 2, timeout)
		apptest.Check(h.t, err)
	}
	apptest.Must(data.Accounts.CreateKey(h.ctx, app.Operator(), account, accounts.NewKey{Name: "second"}))(h.t)
	apptest.Check(h.t, accounts.NewAuthenticator(data.Accounts, nil, true).AskForReset(h.ctx, accounts.Device{}, "admin@example.com"))
}
