package catalog

import (
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"
)

// checkParse demands a prompt answer: problems on lines that exist, or a catalog that reads the same once stored.
func checkParse(t *testing.T, source []byte) *Catalog {
	began := time.Now()
	c, err := Parse(source)
	if took := time.Since(began); took > 20*time.Second {
		t.Fatalf("%d bytes took %v", len(source), took)
	}
	if err == nil {
		if again := mustParse(t, c.Source); again.Source != c.Source || summary(again) != summary(c) || c.DefaultPlan() == nil {
			t.Fatalf("the stored source reads differently:\n%s\n%s", summary(c), summary(again))
		}
		return c
	}
	problems, _ := errors.AsType[Problems](err)
	if len(problems) == 0 || strings.Count(err.Error(), "\n") != len(problems)-1 {
		t.Fatalf("not one line for each problem: %q", err)
	}
	if last := problems[len(problems)-1]; last.Line > 1+strings.Count(DecodeText(source), "\n") {
		t.Fatalf("%q has no line %d: %v", source, last.Line, err)
	}
	return nil
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(acme(f)))
	f.Add(Sample())
	for _, name := range PresetNames() {
		preset, _ := Preset(name, "")
		f.Add(preset)
	}
	f.Add([]byte("a: &a {b: [1, 'x']}\nc:\n  <<: *a\n? d\n: !!str >\n  e\n"))
	f.Fuzz(func(t *testing.T, source []byte) { checkParse(t, source) })
}

// FuzzPriceExpression reaches past the YAML. An expression that is accepted gives one price, and a sane one.
func FuzzPriceExpression(f *testing.F) {
	for _, seed := range []string{
		`ceil(len(response.json.results) / 10)`, `int(request.query.n ?? 10) * 2 ** 3 % 7`, `sum(map(filter(response.json.results, .n > 0), .n))`,
		`request.json.s in ["a", "b"] ? max(1, 2.5) : len(keys(request.json))`, `let e = last(response.events); e.json?.n ?? count(1..9, # > 2)`,
	} {
		f.Add(seed)
	}
	document := []byte(`{"s": "a", "n": -4, "results": [{"n": 1e18}, {"n": 2.5}]}`)
	f.Fuzz(func(t *testing.T, expression string) {
		c := checkParse(t, []byte(withOperation("match: /x", "reserve: 5", "cost: "+strconv.Quote(expression))))
		if c == nil {
			return
		}
		quote, err := c.Operation("op").Quote(Request{RawQuery: "n=3", Body: document})
		if err != nil {
			return
		}
		answer := Response{Status: 200, Body: document, Events: []Event{{Data: string(document)}}}
		cost, _ := quote.Price(answer)
		if again, _ := quote.Price(answer); cost != again || cost < 0 || cost > MaxCredits {
			t.Fatalf("%s costs %d, and then %d", expression, cost, again)
		}
	})
}
