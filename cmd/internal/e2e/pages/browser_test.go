package pages

import (
	"context"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"farebox/cmd/internal/apptest"
)

// otherHost reaches loopback, but browsers do not treat it as secure, as they do localhost.
const otherHost = "farebox.test"

// browser is a tab of a real Chromium. Anything on its console fails the test.
type browser struct {
	t    *testing.T
	ctx  context.Context
	base string
}

func newBrowser(t *testing.T, node *apptest.Node, host string, more ...chromedp.ExecAllocatorOption) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP "+otherHost+" 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	options = append(options, more...)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := browser{t: t, ctx: ctx, base: strings.Replace(node.URL, "127.0.0.1", host, 1)}

	messages, drained := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(drained)
		for message, err := range messages {
			if err != nil {
				return
			}
			// Chromium reports a page's own 4xx status, which the tests check as they go.
			isStatus := message.Source == "network" && strings.Contains(message.Text, "status of 4") &&
				!strings.Contains(message.URL, "/static/") && !strings.Contains(message.URL, "favicon")
			if !isStatus {
				t.Errorf("on the console: %s (%s)", message, message.URL)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		stopWaiting()
		<-drained
	})
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	apptest.Check(b.t, chromedp.Do(b.ctx, steps...))
}

// load runs a step that leads to another page, and checks that page's status.
func (b browser) load(status int64, step chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if got := apptest.Must(chromedp.RunResponse(b.ctx, step))(b.t).Status; got != status {
		b.t.Fatalf("got status %d, want %d, on a page that says: %s", got, status, b.text("body"))
	}
}

func (b browser) open(status int64, path string) {
	b.t.Helper()
	b.load(status, chromedp.Navigate(b.base+path))
}

func (b browser) click(status int64, selector string) {
	b.t.Helper()
	b.load(status, chromedp.Click(chromedp.CSS(selector)))
}

// submit types into the page's fields, given as names and values in turn, and presses Enter in the last.
func (b browser) submit(status int64, fields ...string) {
	b.t.Helper()
	var input chromedp.CSS
	for i := 0; i < len(fields); i += 2 {
		input = chromedp.CSS("input[name=" + fields[i] + "]")
		evaluate[string](b, "document.querySelector('"+string(input)+"').value = ''")
		b.do(chromedp.SendKeys(input, fields[i+1]))
	}
	b.load(status, chromedp.SendKeys(input, "\n"))
}

// press follows the one visible link or button in the page's content that has these words.
func (b browser) press(status int64, words string) {
	b.t.Helper()
	found := evaluate[int](b, `(() => {
		const all = [...document.querySelectorAll("main a, main button")].filter((each) => each.checkVisibility() && each.innerText.trim() === `+strconv.Quote(words)+`);
		document.querySelector("[data-pressed]")?.removeAttribute("data-pressed");
		all[0]?.setAttribute("data-pressed", "");
		return all.length;
	})()`)
	if found != 1 {
		b.t.Fatalf("%d things say %q on a page that says: %s", found, words, b.text("body"))
	}
	b.click(status, "[data-pressed]")
}

// fill types into fields, given as selectors and values in turn.
func (b browser) fill(fields ...string) {
	b.t.Helper()
	for i := 0; i < len(fields); i += 2 {
		evaluate[string](b, "document.querySelector('"+fields[i]+"').value = ''")
		b.do(chromedp.SendKeys(chromedp.CSS(fields[i]), fields[i+1]))
	}
}

// tick clicks something that leads to no other page.
func (b browser) tick(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b browser) allowScript(allowed bool) {
	apptest.Must(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !allowed}))(b.t)
}

func (b browser) text(selector string) string {
	b.t.Helper()
	return strings.Join(strings.Fields(evaluate[string](b, "document.querySelector('"+selector+"').innerText")), " ")
}

func evaluate[T any](b browser, script string) T {
	b.t.Helper()
	return apptest.Must(chromedp.Run(b.ctx, chromedp.Evaluate[T](script)))(b.t)
}
