package releases

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/peer"
)

// outcome is what a program could rely on in one call's answer.
type outcome struct {
	Status  int   `json:"status"`
	Credits int64 `json:"credits"`
	// Headers, and the Fields of a JSON body, are names with spaces between.
	Headers string `json:"headers"`
	Fields  string `json:"fields,omitempty"`
}

func TestAReleasesCatalogsAnswerAndChargeAsTheyDid(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for name, calls := range r.Calls {
			t.Run(name, func(t *testing.T) {
				node := serveCatalog(t, string(apptest.Must(os.ReadFile(filepath.Join(r.dir, "catalogs", name)))(t)))
				for i, call := range slices.Sorted(maps.Keys(calls)) {
					then, now := calls[call], try(node, i, call)
					if now.Status != then.Status || now.Credits != then.Credits || !hasWords(now.Headers, then.Headers) || !hasWords(now.Fields, then.Fields) {
						t.Errorf("%s:\n now %+v\nthen %+v", call, now, then)
					}
				}
			})
		}
	})
}

func hasWords(text, words string) bool {
	return !slices.ContainsFunc(strings.Fields(words), func(word string) bool { return !slices.Contains(strings.Fields(text), word) })
}

func serveCatalog(t *testing.T, source string) *apptest.Node {
	return apptest.Start(t, apptest.Options{Catalog: source, Configure: func(config *app.NodeConfig) {
		config.Proxies = peer.Proxies{netip.MustParsePrefix("127.0.0.1/32")}
	}})
}

const noKey = "-"

// callsOf has each operation on each plan and with no key, as "PLAN METHOD PATH".
func callsOf(parsed *catalog.Catalog) (calls []string) {
	for _, operation := range parsed.Operations {
		method, path := operation.ExampleRoute()
		calls = append(calls, noKey+" "+method+" "+path)
		for _, plan := range parsed.Plans {
			calls = append(calls, plan.Name+" "+method+" "+path)
		}
	}
	return calls
}

// try calls from an account and an address of its own, so that no limit depends on the calls before it.
func try(node *apptest.Node, number int, call string) (o outcome) {
	plan, route, _ := strings.Cut(call, " ")
	headers := []string{"X-Forwarded-For", fmt.Sprintf("198.18.%d.%d", number/256, number%256)}
	var answer apptest.Answer
	if plan == noKey {
		answer = node.Do(route, "", headers...)
	} else {
		caller := node.NewCustomer(plan)
		node.Adjust(caller.ID, 1000)
		answer = node.Call(caller.Key, route, headers...)
		o.Credits = node.Account(caller.ID).Credits.Used
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal([]byte(answer.Body), &fields) // any other body has none
	answer.Header.Del("Content-Length")
	o.Status, o.Headers, o.Fields = answer.Status, strings.Join(slices.Sorted(maps.Keys(answer.Header)), " "), strings.Join(slices.Sorted(maps.Keys(fields)), " ")
	return o
}
