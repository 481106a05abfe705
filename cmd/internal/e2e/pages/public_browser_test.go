package pages

import (
	"fmt"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

func (b browser) countShown(selector string) int {
	b.t.Helper()
	return evaluate[int](b, fmt.Sprintf("[...document.querySelectorAll(%q)].filter((e) => e.checkVisibility()).length", selector))
}

func TestThePublicPagesFitAndHaveContrastUnderEveryCatalog(t *testing.T) {
	t.Parallel()
	sources := map[string]string{"sample": string(catalog.Sample()), "branded": brandedCatalog, "many": catalogOfOperations(120)}
	for _, name := range catalog.PresetNames() {
		sources[name] = string(apptest.Must(catalog.Preset(name, ""))(t))
	}
	node := apptest.Start(t, apptest.Options{Catalog: sources["many"]})
	b := newBrowser(t, node, "127.0.0.1")
	for name, source := range sources {
		apptest.Must(node.Apply(source))(t)
		b.open(200, "/pricing")
		b.click(200, "#calculator .primary")
		apptest.Equal(t, name+"'s totals", b.countShown("#estimate .value"), 1)
		b.inspect("pricing-" + name)
		b.click(200, `.top a[href="/docs"]`)
		b.do(chromedp.Click(chromedp.CSS("#error-rate_limited summary")))
		evaluate[bool](b, "scrollTo(0, 0), true")
		b.inspect("docs-" + name)
	}
	apptest.Must(node.Apply(sources["prepaid"]))(t)
	b.open(400, "/pricing?users=many&operation1=search&q=nothing")
	b.inspect("pricing-refused")
	b.open(200, "/docs?operation=mega_image")
	b.inspect("docs-operation")
}

func TestThePublicFormsWorkWithAndWithoutScript(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		t.Run(fmt.Sprint("script ", script), func(t *testing.T) {
			node, _ := startOnPreset(t, "tiered-plans")
			b := newBrowser(t, node, otherHost)
			apptest.Must(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !script}))(t)
			choose := func(field, operation string) { b.do(chromedp.SendKeys(chromedp.CSS("#"+field), operation)) }

			b.open(200, "/pricing")
			choose("operation1", "chart")
			b.submit(400, "calls1", "3", "users", "lots")
			apptest.Contains(t, b.text("#users-note"), "whole number")
			b.submit(200, "users", "500")
			b.click(200, "button[name=add]")
			choose("operation3", "synastry")
			b.submit(200, "calls3", "1")
			apptest.Contains(t, b.text("#estimate"), "1,650,000", "Business $249.00 a month")
			apptest.Contains(t, b.text(".plans .spotlight"), "Business")

			if script {
				b.do(chromedp.SendKeys(chromedp.CSS("[name=q]"), "post CALENDAR\n"))
			} else {
				b.submit(200, "q", "post CALENDAR")
			}
			apptest.Equal(t, "operations found", b.countShown("[data-words]"), 2)
			apptest.Contains(t, b.text("main"), "2 of 22 operations", "1,650,000")

			b.click(200, `a[href="/docs#operation-transit-calendar"]`)
			b.do(chromedp.Click(chromedp.CSS("#operation-transit-calendar label:has([value=javascript])")))
			b.do(chromedp.KeyEvent(kb.ArrowRight))
			apptest.Contains(t, b.text("#operation-transit-calendar .samples"), "requests.get(")
			lacks(t, b.text("#operation-transit-calendar .samples"), "curl -i", "fetch(")
			if !script {
				apptest.Equal(t, "Python samples", b.countShown("[data-language=python]"), 1)
				return
			}
			b.load(200, chromedp.Reload())
			apptest.Equal(t, "Python samples", b.countShown("[data-language=python]"), b.countShown(".samples"))
			b.do(chromedp.Click(chromedp.CSS("[data-copy=retry-python]")))
			apptest.Eventually(t, "the sample is copied", func() bool { return b.text("[data-copy=retry-python]") == "Copied" })
		})
	}
}

func TestAThousandOperationsAreFilteredAsOneTypes(t *testing.T) {
	t.Parallel()
	b := newBrowser(t, apptest.Start(t, apptest.Options{Catalog: catalogOfOperations(1000)}), "127.0.0.1")
	b.open(200, "/pricing")
	b.submit(200, "operation1", "op1000", "calls1", "1", "users", "2")
	apptest.Contains(t, b.text("#estimate"), "60,000")
	for _, step := range []struct {
		keys string
		rows int
	}{{"/n99", 11}, {"x", 0}, {"\b\b\b\b\b", 1000}, {"n512/", 1}} {
		b.do(chromedp.SendKeys(chromedp.CSS("[name=q]"), step.keys))
		apptest.Equal(t, "rows after "+step.keys, b.countShown("[data-words]"), step.rows)
		apptest.Equal(t, "the empty state is shown", b.countShown("[data-nothing]") == 1, step.rows == 0)
	}
	b.click(200, "[data-words]:not([hidden]) a")
	apptest.Contains(t, b.text("main"), "512 credits")
}
