package pages

import (
	"bytes"
	"encoding/json"
	"html"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
	"farebox/web/describe"
)

var (
	listedHeader = regexp.MustCompile(`data-header="([^"]+)"`)
	anyTag       = regexp.MustCompile(`<[^>]*>`)
	// ofTheCall matches what differs from call to call: ids and figures.
	ofTheCall = regexp.MustCompile(`[0-9A-Z]{26}|\d+(\.\d+)*`)
)

// codeIn is the text of a block of code, as its Copy button gives it.
func codeIn(t *testing.T, page, id string) string {
	t.Helper()
	return html.UnescapeString(anyTag.ReplaceAllString(sectionOf(t, page, ` id="`+id+`"`, "</pre>"), ""))
}

func formOfBody(t *testing.T, body string) string {
	var compact bytes.Buffer
	apptest.Check(t, json.Compact(&compact, []byte(body)))
	return ofTheCall.ReplaceAllString(compact.String(), "#")
}

// refusedCalls makes real calls, and holds each answer to what the docs say of it.
type refusedCalls struct {
	t       *testing.T
	node    *apptest.Node
	docs    string
	first   describe.Call
	headers map[string]bool
}

func (r refusedCalls) call(key string, headers ...string) apptest.Answer {
	return r.note(r.node.Do(r.first.Method+" "+r.first.Target, r.first.Body, append(headers, "X-Api-Key", key)...))
}

func (r refusedCalls) note(answer apptest.Answer) apptest.Answer {
	for name := range answer.Header {
		r.headers[name] = true
	}
	return answer
}

func (r refusedCalls) expect(cause string, answer apptest.Answer) {
	r.t.Helper()
	status := strings.Fields(textOf(sectionOf(r.t, r.docs, `id="error-`+cause+`"`, "</summary>")))[0]
	apptest.Equal(r.t, cause+"'s status", status, strconv.Itoa(r.note(answer).Status))
	apptest.Equal(r.t, cause+"'s body", formOfBody(r.t, codeIn(r.t, r.docs, "body-"+cause)), formOfBody(r.t, answer.Body))
}

// untilRefused calls until a limit or the balance stops it.
func (r refusedCalls) untilRefused(key string) (answer apptest.Answer) {
	for range 200 {
		if answer = r.call(key); answer.Status != http.StatusOK {
			break
		}
	}
	return answer
}

func TestTheDocsGiveTheHeadersAndErrorsThatTheGatewaySends(t *testing.T) {
	t.Parallel()
	for _, name := range append(catalog.PresetNames(), "sample") {
		t.Run(name, func(t *testing.T) {
			source, err := catalog.Preset(name, "")
			if err != nil {
				source = catalog.Sample()
			}
			node, api := apptest.Start(t, apptest.Options{Catalog: string(source)}), apptest.Must(catalog.Parse(source))(t)
			operation := describe.FirstOperation(api)
			r := refusedCalls{t, node, newVisitor(t, node).page("/docs"), describe.Example(operation), map[string]bool{}}
			customer := node.NewCustomer(api.Plans[slices.IndexFunc(api.Plans, operation.Allows)].Name)
			keyWith := func(options string) apptest.Key { return node.NewKey(customer.ID, `{"name":"k"`+options+`}`) }
			node.Adjust(customer.ID, 1000)

			r.call(customer.Key, "Idempotency-Key", "once").Expect(t, http.StatusOK)
			r.call(customer.Key, "Idempotency-Key", "once").Expect(t, http.StatusOK)
			r.expect("idempotency_conflict", node.Call(customer.Key, r.first.Method+" "+strings.Split(r.first.Target, "?")[0]+"?other", "Idempotency-Key", "once"))
			r.expect("idempotency_key_invalid", r.call(customer.Key, "Idempotency-Key", strings.Repeat("k", 256)))
			r.expect("key_missing", r.call(""))
			r.expect("key_invalid", r.call("wrong"))
			r.expect("ip_not_allowed", r.call(keyWith(`,"allowed_ips":["203.0.113.1"]`).Key))
			revoked := keyWith("")
			node.Admin("DELETE /keys/"+revoked.ID, "").Expect(t, http.StatusNoContent)
			r.expect("key_revoked", r.call(revoked.Key))

			switch name {
			case "request-limits":
				r.expect("rate_limited.minute", r.untilRefused(keyWith("").Key))
				r.expect("quota_exceeded", r.untilRefused(keyWith(`,"limits":[{"requests":1,"per":"month"}]`).Key))
				lacks(t, r.docs, "insufficient_credits")
			case "tiered-plans":
				r.expect("plan_required", node.Call(customer.Key, "GET /v1/webhooks"))
				r.expect("rate_limited", r.untilRefused(keyWith("").Key))
			case "monthly-cap":
				r.expect("plan_has_no_access", r.call(node.NewCustomer("").Key))
			case "reserve-refund":
				r.expect("rate_limited", r.untilRefused(keyWith(`,"limits":[{"requests":1,"per":"minute"}]`).Key))
				charged := r.call(customer.Key, "Idempotency-Key", "refunded").Expect(t, http.StatusOK)
				node.Refund(customer.ID, charged.Header.Get("X-Request-Id")).Expect(t, http.StatusCreated)
				r.expect("idempotency_refunded", r.call(customer.Key, "Idempotency-Key", "refunded"))
			}
			if api.IsMetered() {
				r.expect("not_found", node.Call(customer.Key, "GET /nowhere"))
				node.Adjust(customer.ID, -node.Account(customer.ID).Credits.Remaining)
				r.expect("insufficient_credits", r.call(keyWith("").Key))
			}
			node.Patch(customer.ID, `{"suspended":true}`)
			r.expect("account_suspended", r.call(customer.Key))

			// Only a limit or an outage brings Retry-After, and some of these catalogs have no limit.
			r.headers["Retry-After"] = true
			for _, plain := range []string{"Content-Type", "Content-Length", "Content-Security-Policy", "X-Content-Type-Options", "Cache-Control", "Date", "Www-Authenticate"} {
				delete(r.headers, plain)
			}
			var listed []string
			for _, found := range listedHeader.FindAllStringSubmatch(r.docs, -1) {
				listed = append(listed, http.CanonicalHeaderKey(found[1]))
			}
			apptest.Equal(t, "the headers", slices.Sorted(slices.Values(listed)), slices.Sorted(maps.Keys(r.headers)))
		})
	}
}

func TestTheDocsFollowARenamedHeaderAndAChangedStatus(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: catalogOfOperations(1) + `
dialect:
  default_headers: false
  headers: {x-wait: $error.retry_after, X-Left: {value: $credits.remaining, when: charged}}
  errors: {idempotency_conflict: {status: 422}}
`})
	docs := newVisitor(t, node).page("/docs")
	apptest.Contains(t, textOf(docs), "When an answer has x-wait , wait", "X-Left : 999999", "Sent only if the call was charged", "or body gets a 422")
	lacks(t, docs, "Retry-After", "Idempotent-Replayed", "X-Credits")
}
