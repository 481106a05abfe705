package releases

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"log/slog"
	"net/http"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"farebox/billing/accounts"
	"farebox/billing/payments"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/migrations"
	"farebox/models/backup"
	"farebox/models/postgres/pgtest"
)

// A database that a release has migrated will not run a file again, so a change to one would reach only new installations.
func TestAReleasedMigrationNeverChanges(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for name, sum := range r.Migrations {
			apptest.Equal(t, "the SHA-256 of "+name, digest(apptest.Must(fs.ReadFile(migrations.FS, name))(t)), sum)
		}
	})
}

func TestAReleasesBackupOpensWholeAndWorks(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		node, sealed := r.restore(t, apptest.SecretKey)
		apptest.Equal(t, "what cannot be decrypted", sealed, nil)
		for route, then := range r.Answers {
			now := node.Admin(route, "").Expect(t, http.StatusOK)
			if lost := whatIsLost(apptest.Decode[any](t, apptest.Answer{Body: string(then)}), apptest.Decode[any](t, now)); lost != "" {
				t.Errorf("%s: %s", route, lost)
			}
		}
		r.useKeysAndMoney(t, node)
		r.useSignIns(t, node)
		secret := apptest.Decode[struct{ Secret string }](t, node.Admin("GET /webhooks/"+r.Webhook+"/secret", "")).Secret
		apptest.Equal(t, "the webhook's secret", digest([]byte(secret)), r.WebhookDigest)
		apptest.Contains(t, whyAnEventIsRefused(t, node, apptest.SecretKey), "The signature is wrong")

		apptest.Eventually(t, "the calls in flight are released, and the events are handled", func() bool {
			return node.Account(r.Busy.ID).Credits.Held == 0 && node.Count("SELECT count(*) FROM outbox") == 0
		})
		apptest.Equal(t, "what the calls in flight cost", node.Account(r.Busy.ID).Credits.Used, 0)
		node.Clock.Advance(31 * 24 * time.Hour)
		node.Call(keyPrefix+r.Busy.Key, "GET /search").Expect(t, http.StatusOK, "X-Credits-Remaining", "98")
	})
}

func TestAReleasesBackupWorksWithoutItsSecretKey(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		newKey := strings.Repeat("ab", 32)
		node, sealed := r.restore(t, newKey)
		apptest.Equal(t, "what cannot be decrypted", sealed, &app.Sealed{TwoStepUsers: 1, Webhooks: 2, HasStripeWebhook: true})
		r.useKeysAndMoney(t, node)
		pass := apptest.Must(authenticator(t, node).SignIn(t.Context(), accounts.Device{}, r.Owner.Email, password))(t)
		apptest.Equal(t, "a code is asked for", pass.AwaitsCode, false)
		node.Do("GET /dashboard/settings", "", "Cookie", "farebox_sign_in="+pass.Token).Expect(t, http.StatusOK)
		apptest.Contains(t, node.Admin("GET /webhooks/"+r.Webhook, "").Body, `"secret_lost"`)
		admin := apptest.Must(authenticator(t, node).SignIn(t.Context(), accounts.Device{}, "admin@example.com", password))(t)
		apptest.Contains(t, node.Do("GET /admin", "", "Cookie", "farebox_sign_in="+admin.Token).Body, "has a new signing secret")
		apptest.Contains(t, whyAnEventIsRefused(t, node, newKey), "No webhook secret is set")
	})
}

// whyAnEventIsRefused shows whether the stored secret for Stripe's events can be read.
func whyAnEventIsRefused(t *testing.T, node *apptest.Node, secretKey string) string {
	service := apptest.Must(node.Data.Payments(t.Context(), payments.Settings{SecretKey: apptest.StripeKey}, secretKey, nil))(t)
	return fmt.Sprint(service.TakeEvent(t.Context(), []byte("{}"), "unsigned"))
}

// restore returns a node on the backup's data, whose clock goes on from the backup's.
func (r release) restore(t *testing.T, secretKey string) (*apptest.Node, *app.Sealed) {
	url, clock := pgtest.EmptyURL(t), new(apptest.Clock)
	config := app.DataConfig{DatabaseURL: url, Clock: clock.Now, Logger: slog.New(slog.DiscardHandler)}
	file := apptest.Must(backup.Open(filepath.Join(r.dir, backupName)))(t)
	defer file.Close()
	clock.Set(file.TakenAt.Add(time.Minute).Format(time.RFC3339))
	restored := apptest.Must(app.Restore(t.Context(), config, filepath.Join(r.dir, backupName), secretKey))(t)
	defer restored.Close()
	apptest.Equal(t, "the rows", restored.Rows, r.Rows)
	report := apptest.Must(restored.Accounts.Audit(t.Context()))(t)
	apptest.Equal(t, "the audit", report.Findings, nil)
	return apptest.Start(t, apptest.Options{DatabaseURL: url, Clock: clock, Configure: func(config *app.NodeConfig) { config.SecretKey = secretKey }}), restored.Sealed
}

func (r release) useKeysAndMoney(t *testing.T, node *apptest.Node) {
	key, before := keyPrefix+r.Buyer.Key, node.Account(r.Buyer.ID).Credits.Remaining
	replay := node.Call(key, "GET /search", "Idempotency-Key", "kept").Expect(t, http.StatusOK, "Idempotent-Replayed", "true")
	apptest.Equal(t, "the stored answer", replay.Body, r.StoredAnswer)
	node.Admin("POST /accounts/"+r.Buyer.ID+"/adjustments", keptAdjustment, "Idempotency-Key", "kept").Expect(t, http.StatusCreated, "Idempotent-Replayed", "true")
	node.Call(key, "GET /bulk?n=5").Expect(t, http.StatusOK, "X-Credits-Remaining", fmt.Sprint(before-5))
	node.Refund(r.Buyer.ID, r.ChargedCall).Expect(t, http.StatusCreated)
	apptest.Equal(t, "the balance after a refund of 2", node.Account(r.Buyer.ID).Credits.Remaining, before-3)
	node.Call(keyPrefix+r.RevokedKey, "GET /search").Expect(t, http.StatusUnauthorized)
	node.Call(r.ImportedKey, "GET /search").Expect(t, http.StatusOK, "X-Credits-Used", "2")
}

func (r release) useSignIns(t *testing.T, node *apptest.Node) {
	for _, page := range []string{"", "/keys", "/usage", "/ledger", "/logs", "/billing", "/team", "/alerts", "/webhooks", "/settings"} {
		node.Do("GET /dashboard"+page, "", "Cookie", "farebox_sign_in="+r.Owner.SignIn).Expect(t, http.StatusOK)
	}
	users := authenticator(t, node)
	for _, code := range []string{apptest.Must(totp.GenerateCode(r.Owner.TOTPSecret, node.Clock.Now()))(t), r.Owner.RecoveryCode} {
		pass := apptest.Must(users.SignIn(t.Context(), accounts.Device{}, r.Owner.Email, password))(t)
		apptest.Equal(t, "a code is asked for", pass.AwaitsCode, true)
		apptest.Must(users.EnterCode(t.Context(), accounts.Device{}, pass.Token, code))(t)
	}
}

// whatIsLost compares two JSON values. An object may have gained fields, and a list newer items, which come first.
func whatIsLost(then, now any) string {
	switch then := then.(type) {
	case map[string]any:
		object, _ := now.(map[string]any)
		for name, value := range then {
			if current, has := object[name]; !has {
				return name + " is gone"
			} else if lost := whatIsLost(value, current); lost != "" {
				return name + ": " + lost
			}
		}
		return ""
	case []any:
		list, isList := now.([]any)
		if !isList || len(list) < len(then) {
			return fmt.Sprintf("%d items were %d", len(list), len(then))
		}
		for i, item := range then {
			if lost := whatIsLost(item, list[len(list)-len(then)+i]); lost != "" {
				return fmt.Sprintf("item %d: %s", i, lost)
			}
		}
		return ""
	}
	if !reflect.DeepEqual(then, now) {
		return fmt.Sprintf("%v was %v", now, then)
	}
	return ""
}

func TestTheComparisonAllowsOnlyAdditions(t *testing.T) {
	var then any
	apptest.Check(t, json.Unmarshal([]byte(`{"data": [{"a": 1, "b": null}]}`), &then))
	for now, want := range map[string]string{
		`{"data": [{"a": 2}, {"a": 1, "b": null, "c": 3}], "more": 1}`: "",
		`{"data": [{"a": "one", "b": null}]}`:                          "data: item 0: a: one was 1",
		`{"data": [{"a": 1}]}`:                                         "data: item 0: b is gone",
		`{"data": []}`:                                                 "data: 0 items were 1",
	} {
		apptest.Equal(t, now, whatIsLost(then, apptest.Decode[any](t, apptest.Answer{Body: now})), want)
	}
}
