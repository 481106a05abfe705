// Package gateway_test calls a real node as an API client does, in front of scripted upstreams.
package gateway_test

import (
	"io"
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const plans = `
plans:
  free: {default: true, credits: 100}
  pro: {credits: 10, overage_price: "0.01", blocks: {credits: 50, price: 5}}
`

// everything charges 2 for any call.
const everything = plans + `
operations:
  any: {match: "/{path...}", cost: 2}
`

// rig is a node with one customer on the free plan, in front of an upstream that records what it gets.
type rig struct {
	*apptest.Node
	apptest.Customer
	upstream *apptest.Recorder
}

func start(t *testing.T, catalog string, answer http.HandlerFunc) rig {
	t.Helper()
	return startWith(t, apptest.Options{Catalog: catalog}, answer)
}

func startWith(t *testing.T, options apptest.Options, answer http.HandlerFunc) rig {
	t.Helper()
	upstream := &apptest.Recorder{Answer: answer}
	options.Upstream = upstream
	node := startNode(t, options)
	apptest.Must(node.Data.DB.Pool.Exec(t.Context(), pgtest.MakeHoldsWritable))(t)
	return rig{Node: node, Customer: node.NewCustomer(""), upstream: upstream}
}

func (r rig) call(route string, headers ...string) apptest.Answer {
	return r.Call(r.Key, route, headers...)
}

func (r rig) post(route, body string, headers ...string) apptest.Answer {
	return r.Do(route, body, append(headers, "X-Api-Key", r.Key)...)
}

func (r rig) raw(line string, headerLines ...string) apptest.Answer {
	return r.Raw(line, append(headerLines, "X-Api-Key: "+r.Key)...)
}

func (r rig) credits() apptest.Credits { return r.Account(r.ID).Credits }

// expectSpent waits until no hold is open, and then checks what was used.
func (r rig) expectSpent(t *testing.T, used int64) {
	t.Helper()
	apptest.Eventually(t, "no hold is open", func() bool { return r.credits().Held == 0 })
	apptest.Equal(t, "used", r.credits().Used, used)
}

func ok(w http.ResponseWriter, _ *http.Request) { write(w, `{"ok": true}`) }

// write ignores the error of a gateway that has hung up, which the test sees for itself.
func write(w http.ResponseWriter, text string) { _, _ = io.WriteString(w, text) }

func flush(w http.ResponseWriter, text string) {
	write(w, text)
	w.(http.Flusher).Flush()
}

// gate makes an upstream wait until the test lets it go on.
type gate struct{ reached, opened chan struct{} }

func newGate() gate { return gate{reached: make(chan struct{}, 1000), opened: make(chan struct{})} }

// wait reports whether the gate was opened before the gateway hung up.
func (g gate) wait(r *http.Request) bool {
	g.reached <- struct{}{}
	select {
	case <-g.opened:
		return true
	case <-r.Context().Done():
		return false
	}
}

func (g gate) open() { close(g.opened) }

func (g gate) thenOK(w http.ResponseWriter, r *http.Request) {
	if g.wait(r) {
		ok(w, r)
	}
}

// inBackground makes a call, and returns once the upstream has it.
func (g gate) inBackground(t *testing.T, call func() apptest.Answer) <-chan apptest.Answer {
	t.Helper()
	answer := make(chan apptest.Answer, 1)
	go func() { answer <- call() }()
	apptest.Receive(t, "the call to reach the upstream", g.reached)
	return answer
}
