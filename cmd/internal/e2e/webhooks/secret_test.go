package webhooks_test

import (
	"html"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestARotatedSecretSignsUntilItsOverlapEnds(t *testing.T) {
	r := start(t)
	to := newReceiver(t, 200)
	hook := r.subscribeOperator(to, "other")
	secrets := []string{hook.Secret}
	rotate := func(body string) {
		secrets = append(secrets, apptest.Decode[endpoint](t, r.Admin("POST /webhooks/"+hook.ID+"/secret", body).Expect(t, http.StatusOK)).Secret)
	}
	expectVerified := func(want ...bool) {
		t.Helper()
		r.Admin("POST /webhooks/"+hook.ID+"/test", "").Expect(t, http.StatusAccepted)
		got := to.take(t)
		for i, secret := range secrets {
			apptest.Equal(t, "verified", got.verify(t, secret) == nil, want[i])
		}
	}
	rotate(`{"overlap_hours": 2}`)
	r.Clock.Advance(time.Hour)
	expectVerified(true, true)
	r.Clock.Advance(time.Hour)
	expectVerified(false, true)
	rotate(`{}`)
	rotate(`{"overlap_hours": 0}`)
	expectVerified(false, false, false, true)
	apptest.Equal(t, "the secret, read back", apptest.Decode[endpoint](t, r.Admin("GET /webhooks/"+hook.ID+"/secret", "")).Secret, secrets[3])
	for _, hours := range []string{"-1", "169", "999999999999999999"} {
		r.Admin("POST /webhooks/"+hook.ID+"/secret", `{"overlap_hours": `+hours+`}`).Expect(t, http.StatusBadRequest)
	}
}

func TestTheDocsShellSampleGivesADeliverysSignature(t *testing.T) {
	r := start(t)
	docs := r.Do("GET /docs", "").Expect(t, http.StatusOK).Body
	apptest.Contains(t, docs, `href="#webhooks"`, "A report is ready", "allowance.used_80", `id="error-webhook_not_found"`)
	_, sample, _ := strings.Cut(docs, `id="webhook-verify-curl"`)
	sample, _, _ = strings.Cut(sample, "</pre>")
	sample = html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString("<"+sample, ""))

	to := newReceiver(t, 200)
	hook := r.subscribe(to, "report-ready")
	r.publish()
	got := to.take(t)
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Fatal("OpenSSL is not installed: run .ci/services")
	}
	run := exec.CommandContext(t.Context(), "sh", "-c", sample)
	run.Env = append(os.Environ(), "WEBHOOK_SECRET="+hook.Secret, "ID="+got.header.Get("Webhook-Id"), "TIMESTAMP="+got.header.Get("Webhook-Timestamp"), "BODY="+string(got.body))
	apptest.Equal(t, "the signature", "v1,"+string(apptest.Must(run.Output())(t)), got.header.Get("Webhook-Signature")+"\n")
}
