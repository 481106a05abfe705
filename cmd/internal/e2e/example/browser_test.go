package example

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"farebox/cmd/internal/apptest"
)

// browserCatalog has credits for one call and a limit of two, so three calls get a 200, a 402 and a 429.
const browserCatalog = `
upstream_headers:
  Authorization: Bearer ${FAREBOX_UPSTREAM_TOKEN}
cors: {origins: [%q]}
plans:
  free: {credits: 3, limits: [{requests: 2, per: day}]}
operations:
  chat: {match: POST /v1/chat/completions, cost: 2}
dialect:
  headers: {X-Plan: $account.plan}
`

const playgroundPage = `<!doctype html><title>Playground</title><script>
async function call(url, key) {
  try {
    const response = await fetch(url, {
      method: "POST", body: "{}", headers: {"Authorization": "Bearer " + key, "Content-Type": "application/json"},
    });
    return {status: response.status, headers: Object.fromEntries(response.headers), body: await response.text()};
  } catch (error) {
    return {error: error.name};
  }
}
</script>`

// fetched is what the page's script could read.
type fetched struct {
	Status  int               `json:"status"`
	Headers map[string]string `json:"headers"`
	Body    string            `json:"body"`
	Error   string            `json:"error"`
}

func TestAPageOnAnotherOriginReadsAnswersAndRefusals(t *testing.T) {
	page := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, playgroundPage) })
	listed, unlisted := apptest.ServeUpstream(t, page), apptest.ServeUpstream(t, page)
	node := serve(t, fmt.Sprintf(browserCatalog, listed))
	script := fmt.Sprintf("call(%q, %q)", node.URL+"/v1/chat/completions", node.NewCustomer("").Key)
	tab := newTab(t)
	fetch := func() fetched {
		return apptest.Must(chromedp.Run(tab, chromedp.Evaluate[fetched](script, chromedp.EvalAwaitPromise)))(t)
	}

	apptest.Check(t, chromedp.Do(tab, chromedp.Navigate(unlisted)))
	apptest.Equal(t, "a call from an origin that is not listed", fetch(), fetched{Error: "TypeError"})

	apptest.Check(t, chromedp.Do(tab, chromedp.Navigate(listed)))
	for _, want := range []struct {
		status                int
		body, used, callsLeft string
		hasRetryAfter         bool
	}{
		{200, usualUsage, "2", "1", false},
		{402, `"code":"insufficient_credits"`, "0", "0", false},
		{429, `"code":"rate_limited"`, "0", "0", true},
	} {
		got := fetch()
		if got.Status != want.status {
			t.Fatalf("got %+v, want status %d", got, want.status)
		}
		apptest.Contains(t, got.Body, want.body)
		for name, value := range map[string]string{
			"x-credits-used": want.used, "x-credits-remaining": "1", "x-plan": "free",
			"x-ratelimit-limit": "2", "x-ratelimit-remaining": want.callsLeft,
		} {
			apptest.Equal(t, fmt.Sprint(name, " of the ", want.status), got.Headers[name], value)
		}
		apptest.Equal(t, "the request id's length", len(got.Headers["x-request-id"]), 26)
		apptest.Equal(t, "whether there is a Retry-After", got.Headers["retry-after"] != "", want.hasRetryAfter)
	}
	apptest.Equal(t, "calls that reached the model", node.model.calls.Load(), 1)
}

// newTab starts a Chromium that can reach nothing but loopback.
func newTab(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.WSURLReadTimeout(apptest.Patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(stopWaiting)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return ctx
}
