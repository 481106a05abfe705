package catalog

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

func acme(t testing.TB) string {
	t.Helper()
	source, err := os.ReadFile("testdata/acme.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

func summary(c *Catalog) string {
	text := fmt.Sprintln(c.Name, c.Upstream, c.Currency, c.CreditPrice, c.UpstreamHeaders)
	for _, p := range c.Plans {
		text += fmt.Sprintln(p.Name, p.Default, p.Price, p.Credits, p.OveragePrice, p.Block)
	}
	for _, o := range c.Operations {
		text += fmt.Sprintln(o.Name, quoted(o.Description), o.Routes, o.Timeout, o.StreamTimeout, o.StreamIdleTimeout, o.MaxBody)
	}
	return text
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func TestEveryWayOfSavingAFileReadsAlike(t *testing.T) {
	const want = `Café Search http://127.0.0.1:7000/base usd 0.02 [{Authorization Bearer ${FAREBOX_UPSTREAM_TOKEN}}]
free true 0 100 0 <nil>
pro false 49.9 10000 0.01 &{1000 5 100}
search "Finds things.\nQuickly." [POST /v1/search] 1m0s 15m0s 2m0s 67108864
images "" [GET /v1/{engine}/image] 1m0s 15m0s 2m0s 67108864
chart "" [GET /v1/chart POST /v1/chart PUT /v2/chart] 10s 15m0s 2m0s 524288
`
	clean := acme(t)
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, source := range map[string]string{
		"clean": clean, "BOM": byteOrderMark + clean, "CRLF": crlf, "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE with BOM": inUTF16(byteOrderMark+crlf, binary.LittleEndian), "UTF-16LE": inUTF16(clean, binary.LittleEndian),
		"UTF-16BE with BOM": inUTF16(byteOrderMark+clean, binary.BigEndian), "UTF-16BE": inUTF16(clean, binary.BigEndian),
	} {
		if c := mustParse(t, source); c.Source != clean || summary(c) != want {
			t.Errorf("%s reads as:\n%s", name, summary(c))
		}
	}
	for name, source := range map[string]string{
		"unquoted prices":  strings.ReplaceAll(clean, `"`, ""),
		"other case":       strings.NewReplacer("usd", "USD", "POST", "post", "GET", "Get", "true", "True", "KB", " kb").Replace(clean),
		"document markers": "%YAML 1.2\n---\n" + clean + "...\n",
		"closing dashes":   "# about\n---\n" + clean + "---\n",
		"grouped digits":   strings.ReplaceAll(clean, "10000", "10_000"),
		"leading zero":     strings.ReplaceAll(clean, "credits: 100 ", "credits: 0100 "),
		"tab after colon":  strings.ReplaceAll(clean, "cost: ", "cost:\t"),
	} {
		if got := summary(mustParse(t, source)); got != want {
			t.Errorf("%s reads as:\n%s", name, got)
		}
	}
}

func TestUnquotedPriceKeepsEveryDigit(t *testing.T) {
	const price = "123456789.123456789012"
	if got := mustParse(t, "credit_price: "+price+"\n"+withOperation("match: /x", "cost: 1")).CreditPrice; got.String() != price {
		t.Errorf("price = %s", got)
	}
}

func TestATabInsideALineReadsAsASpace(t *testing.T) {
	for _, written := range []string{"a\tb\tc", "'a\tb\tc'", "\"a\tb\tc\"", "|\n      a\tb\tc"} {
		if got := mustParse(t, withOperation("description: "+written, "match: /x", "cost: 1")).Operation("op").Description; got != "a b c" {
			t.Errorf("%q reads as %q", written, got)
		}
	}
}

func TestDefaultsFillWhatIsLeftOut(t *testing.T) {
	c := mustParse(t, "plans: {only: {blocks: {credits: 500000000000, price: 1}}}\noperations: {op: {match: /x, cost: 1}}")
	plan := c.DefaultPlan()
	if c.Currency != "usd" || plan != c.Plan("only") || plan.Block.Max != 2 || c.Operation("op").Timeout != 130*time.Second || c.Plan("none") != nil {
		t.Errorf("got:\n%s", summary(c))
	}
}

func TestAnchorsAndMergeKeysShareFields(t *testing.T) {
	c := mustParse(t, onePlan+`operations:
  a: &base
    match: /a
    cost: &dear 7
    timeout: 5s
  b:
    match: /b
    <<: *base
  c:
    <<: [*base]
    match: /c
    timeout: 9s
    cost: *dear
`)
	for name, timeout := range map[string]time.Duration{"a": 5 * time.Second, "b": 5 * time.Second, "c": 9 * time.Second} {
		o := c.Operation(name)
		if quote, _ := o.Quote(Request{}); quote.Reserve != 7 || o.Timeout != timeout || o.Routes[0].Path != "/"+name {
			t.Errorf("%s: hold %d, timeout %v, routes %v", name, quote.Reserve, o.Timeout, o.Routes)
		}
	}
}

func expectProblem(t *testing.T, source string, line int, words string) {
	t.Helper()
	_, err := Parse([]byte(source))
	problems, _ := errors.AsType[Problems](err)
	for _, p := range problems {
		if (line == 0 || p.Line == line) && p.Fix != "" && strings.Contains(p.Cause+". "+p.Fix, words) {
			return
		}
	}
	t.Errorf("want line %d with %q, got: %v\nin:\n%s", line, words, err, clipped(source, 300))
}

func TestMistakesGetTheirLineCauseAndFix(t *testing.T) {
	valid := withOperation("match: GET /x", "cost: 1")
	plans := func(text string) string { return "operations: {op: {match: /x, cost: 1}}\nplans:\n" + text }
	field := func(text string) string { return withOperation("match: GET /x", "cost: 1", text) }
	route := func(text string) string { return withOperation("match: "+text, "cost: 1") }
	for _, c := range []struct {
		source string
		line   int
		words  string
	}{
		{"", 1, "empty"},
		{"# nothing\n", 1, "empty"},
		{"name:\u00A0Acme\n# a comment\n" + valid, 1, "no-break space"},
		{"```yaml\n" + valid + "```\n", 1, "code fence"},
		{"name:\u00a0x\n" + valid, 1, "no-break space"},
		{"- a\n", 1, "must be a mapping"},
		{"name: x\n", 1, "has no operations"},
		{onePlan + "operations:\n", 2, "is empty"},
		{valid + "name: Caf\xe9\n", 6, "Save the file as UTF-8"},
		{valid + "name: a\x1bb\n", 6, "U+001B"},
		{inUTF16(valid, binary.LittleEndian) + "x", 6, "UTF-16"},
		{valid + "curency: usd\n", 6, `Did you mean "currency"?`},
		{valid + "currency: jpy\n", 6, "not a supported currency"},
		{valid + "credit_price: 0,02\n", 6, "comma"},
		{valid + "credit_price: $2\n", 6, "no symbol"},
		{valid + "credit_price: .nan\n", 6, "not a plain number"},
		{valid + "upstream: localhost:80\n", 6, "http://"},
		{valid + "---\nname: x\n", 7, "second YAML document"},
		{valid + "name: *nowhere\n", 6, "no anchor"},
		{valid + "name: &a [*a]\n", 6, "no anchor"},
		{valid + "upstream_headers: {Connection: close}\n", 6, "connection"},
		{valid + "upstream_headers: {content-length: 1}\n", 6, "frames"},
		{valid + "upstream_headers: {X_Farebox_Plan: pro}\n", 6, "sets this header itself"},
		{valid + "upstream_headers: {x-request-id: a}\n", 6, "sets this header itself"},
		{valid + "upstream_headers: {X-A: a, x-a: b}\n", 6, "repeated"},
		{valid + "upstream_headers: {A: \"${FAREBOX_SECRET_KEY}\"}\n", 6, "only ${FAREBOX_UPSTREAM_*}"},
		{valid + "upstream_headers: {A: \"a\\r\\nB: b\"}\n", 6, "one line"},
		{valid + "\ttimeout: 5s\n", 6, "tab"},
		{valid + "    \ttimeout: 5s\n", 6, "tab"},
		{valid + "\u00a0\u00a0\u00a0\u00a0timeout: 5s\n", 6, "no-break"},
		{valid + "  a b: {match: /y, cost: 1}\n", 6, "not safe"},
		{valid + "  twin: {match: get /X, cost: 1}\n", 6, `operation "op" on line 4`},
		{valid + "  twin: {match: GET /x/, cost: 1}\n", 6, "same route"},
		{route("/{a}") + "  twin:\n    match: /{b}\n    cost: 1\n", 7, "same route"},
		{plans("  a: {}\n  b: {}\n"), 2, "no plan is the default"},
		{plans("  a: {default: true}\n  b: {default: true}\n"), 4, "both"},
		{plans("  a:\n    credits: 1,000\n"), 4, "comma"},
		{plans("  a:\n    credits: 1.000\n"), 4, "dot"},
		{plans("  a:\n    credits: -5\n"), 4, "negative"},
		{plans("  a:\n    credits: 1000000000001\n"), 4, "out of range"},
		{plans("  a:\n    credits:\n"), 4, "no value"},
		{plans("  a:\n    price: 9.999\n"), 4, "whole cents"},
		{plans("  a:\n    blocks: {credits: 1000000000, price: 1, max: 1001}\n"), 4, "1 to 1000"},
		{plans("  a:\n    blocks: {credits: 10}\n"), 4, "has no price"},
		{withOperation("match: /x"), 3, "has no cost"},
		{withOperation("cost: 1"), 3, "has no match"},
		{field("cost: 2"), 6, "repeated from line 5"},
		{field("timeout: 30"), 6, "30s"},
		{field("timeout: 2h"), 6, "out of range"},
		{field("max_body: 64"), 6, "unit"},
		{field("max_body: 17GB"), 6, "out of range"},
		{field("charge_when: !request.json.dry"), 6, "single quotes"},
		{field("reserve: request.json.hd ? 2 : 1"), 6, "single quotes"},
		{route("* /x"), 4, "ANY /path"},
		{route("[GET /v1/{id}/x, GET /y]"), 4, "in quotes"},
		{route("[]"), 4, "no route"},
		{route("GTE /x"), 4, `Did you mean "GET"?`},
		{route("TRACE /x"), 4, "never forwarded"},
		{route("GET v1/x"), 4, "starts with /"},
		{route("GET /x/*"), 4, "{name...}"},
		{route("GET /x/:id"), 4, "{name}"},
		{route("GET /x?a=1"), 4, "query"},
		{route("GET /x/../y"), 4, "dot segments"},
		{route("GET /{a...}/y"), 4, "Put it last"},
		{route("GET /{a}/{a}"), 4, "twice"},
		{route("GET /a, GET /b"), 4, "list"},
	} {
		expectProblem(t, c.source, c.line, c.words)
	}
}

func TestProblemsAreAllReportedInOrderUpToACap(t *testing.T) {
	_, err := Parse([]byte(withOperation("timeout: 5", "match: /x", "cost: -1")))
	const want = "line 4: timeout: 5 has no unit. Write 5s for seconds; ms, m and h also work.\n" + `line 6: cost: "-1" is negative. Use 0 or more.`
	if err == nil || err.Error() != want {
		t.Errorf("got:\n%v", err)
	}
	_, err = Parse([]byte(repeated(200, "key%d: 1\n")))
	if problems, _ := errors.AsType[Problems](err); len(problems) != maxProblems {
		t.Errorf("%d problems", len(problems))
	}
}

func repeated(times int, format string) string {
	var text strings.Builder
	for i := range times {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestOversizedFilesAreRefused(t *testing.T) {
	laughs, staircase := "a0: &a0 [x, x]\n", ""
	for i := range 60 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
		staircase += strings.Repeat(" ", i) + "a:\n"
	}
	for _, c := range [][2]string{
		{strings.Repeat("#", MaxSourceBytes+1), "larger than"},
		{laughs, "aliases expand"},
		{staircase, "nests deeper"},
		{"a: " + strings.Repeat("[", 100_000), "nests deeper"},
		{strings.Repeat("- ", 100_000), "nests deeper"},
		{repeated(50_000, "k%d: 1\n"), "more than 5000 entries"},
		{"a: {" + strings.Repeat("k,", 80_000) + "}", "too many entries"},
		{"a: " + strings.Repeat("<", 80_000), "too many tabs"},
		{"a: \"x\n " + strings.Repeat("\t", 80_000) + `x"`, "too many tabs"},
		{strings.Repeat("k", 10_000) + ": 1", "key is longer"},
		{strings.Repeat("---\n", 10_000), "many YAML documents"},
		{"a: [" + strings.Repeat("1,", MaxSourceBytes/2-4) + "]", "too many"},
	} {
		expectProblem(t, c[0], 0, c[1])
	}
}

func largeCatalog() string {
	return onePlan + "operations:\n" + repeated(1000, "  op%d:\n    match: GET /v1/things%[1]d/{id}\n    cost: int(request.query.n ?? %[1]d)\n"+
		"    description: |\n"+strings.Repeat("      It's a line of documentation, with [brackets], a colon: and more - of a usual length.\n", 30))
}

func TestAThousandDocumentedOperationsFit(t *testing.T) {
	if c := mustParse(t, largeCatalog()); len(c.Operations) != 1000 {
		t.Errorf("%d operations", len(c.Operations))
	}
}

func BenchmarkParseThousandOperations(b *testing.B) {
	source := largeCatalog()
	for b.Loop() {
		mustParse(b, source)
	}
}
