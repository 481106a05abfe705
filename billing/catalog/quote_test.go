package catalog

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
)

// priced makes an operation from a cost, and a reserve and charge_when that may be empty.
func priced(t testing.TB, cost, reserve, chargeWhen string) *Operation {
	t.Helper()
	fields := []string{"match: /x"}
	for key, value := range map[string]string{"cost": cost, "reserve": reserve, "charge_when": chargeWhen} {
		if value != "" {
			fields = append(fields, key+": "+strconv.Quote(value))
		}
	}
	return mustParse(t, withOperation(fields...)).Operation("op")
}

// held is the hold for a request, or the code of its refusal.
func held(o *Operation, request Request) string {
	quote, err := o.Quote(request)
	if refusal, ok := errors.AsType[*RequestError](err); ok {
		return refusal.Code
	}
	return strconv.FormatInt(quote.Reserve, 10)
}

func body(text string) Request { return Request{Body: []byte(text)} }

func TestHoldsRoundUpWithoutFloatNoise(t *testing.T) {
	for cost, want := range map[string]string{
		"0": "0", "1 - 1": "0", "7": "7", "0.1 * 30": "3", "ceil(0.1 * 30)": "3", "floor(0.57 * 100)": "57", "int(1.1 * 10)": "11",
		"(100.2 - 100) * 10": "2", "5 / 3 * 3": "5", "floor(1 / 49 * 49)": "1", "7 / 2": "4", "sum([0.1, 0.2]) * 10": "3",
		"2 ** 10 + 7 % 4": "1027", "999999999999 + 0.5": "1000000000000", "mean(1..4) + abs(-1) + round(0.4)": "4",
		"request.json.n ?? 0": "1", `int(request.query.n ?? 10)`: "10", `request.json.a?.b?.c ?? 4`: "4",
		`{"small": 2, "big": 9}[request.query.size ?? "small"]`: "2", `if request.query.n == nil { 3 } else { 4 }`: "3",
	} {
		if got := held(priced(t, cost, "", ""), Request{}); got != want {
			t.Errorf("%s holds %s, want %s", cost, got, want)
		}
	}
}

func TestAPricedQueryParameterHasOneReading(t *testing.T) {
	o := priced(t, "ceil(int(request.query.page_size ?? 10) / 10)", "", "")
	for want, queries := range map[string]string{
		"1": "q=a&q=b&x=%zz;y page_size=0 q=page_size page_sizes=90",
		"3": "page_size=25 %70age_size=2%35 a=1&page_size=25&",
		CodeAmbiguousParameter: `page_size=1&page_size=100 page_size=1&page_size=1 PAGE_SIZE=100 page_size=1&Page_Size=100 page_size[]=100
			page_size%5B0%5D=100 [page_size]=100 page.size=100 page[size=100 +page_size=100 page_size%00x=100 a=1;page_size=100
			page_size=1;a=2 page_size=%zz %2570age_size=100 %u0070age_size=100 a=#&page_size=1`,
		CodeInvalidParameter: `page_size=-5 page_size=abc page_size= page_size page_size=1e3 page_size=0x10 page_size=1.5 page_size=+5
			page_size=1_0 page_size=NaN page_size=1000000000001 page_size=18446744073709551617`,
	} {
		for query := range strings.FieldsSeq(queries) {
			if got := held(o, Request{RawQuery: query}); got != want {
				t.Errorf("%s = %s, want %s", query, got, want)
			}
		}
	}
	form := http.Header{"Content-Type": {"Application/X-WWW-Form-Urlencoded"}}
	for text, want := range map[string]string{"a=1&page_size=100": CodeAmbiguousParameter, "a=1&a=2": "1"} {
		if got := held(o, Request{RawQuery: "page_size=1", Header: form, Body: []byte(text)}); got != want {
			t.Errorf("form %s = %s, want %s", text, got, want)
		}
	}
}

func TestAPricedHeaderHasOneReading(t *testing.T) {
	o := priced(t, `int(request.headers["x-COUNT"] ?? 2)`, "", "")
	for _, c := range []struct {
		header http.Header
		want   string
	}{
		{http.Header{"Other": {"a", "b"}}, "2"},
		{http.Header{"X-Count": {"5"}}, "5"},
		{http.Header{"X-Count": {"1", "9"}}, CodeAmbiguousParameter},
		{http.Header{"X_count": {"9"}}, CodeAmbiguousParameter},
		{http.Header{"X-Count": {"1"}, "Connection": {"close, x-count"}}, CodeAmbiguousParameter},
	} {
		if got := held(o, Request{Header: c.header}); got != c.want {
			t.Errorf("%v = %s, want %s", c.header, got, c.want)
		}
	}
}

func TestAPricedJSONBodyHasOneReading(t *testing.T) {
	o := priced(t, "(request.json.n ?? 1) + sum(request.json.items ?? [], .size)", "", "")
	nested := func(depth int) string {
		return `{"x":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}"
	}
	for want, bodies := range map[string][]string{
		"1": {"", " \n", "{}", `{"n":null}`, `{"x":1,"x":2,"y":{"N":1,"size":1,"size":2}}`, nested(64), `{"x":"\"` + strings.Repeat("[", 99) + `"}`},
		"9": {`{"n":9}`, ` {"\u006e":8.5}`, `{"n":2,"items":[{"size":3,"a":1,"a":2},{"size":4}]}`},
		CodeAmbiguousParameter: {`{"n":1,"n":9}`, `{"n":1,"\u006e":9}`, `{"N":9}`, `{"n\u0000":9}`, `{"itemſ":[]}`,
			`{"items":[{"size":1,"size":9}]}`, `{"items":[{"size":1,"Size":9}]}`},
		CodeInvalidJSON: {`{"n":1`, `{"n":1}{"n":9}`, "n=9", "{\"n\xff\":9}", nested(65), `{"items":[` + strings.Repeat("1,", maxJSONValues) + "1]}"},
		CodeInvalidParameter: {`{"n":-1,"items":[{"size":5}]}`, `{"n":5,"items":[{"size":-1}]}`, `{"n":"9"}`, `{"n":true}`, `{"n":1e300}`,
			`{"n":1e999}`, `{"n":1e12,"items":[{"size":1}]}`, `{"items":"abc"}`, `[1]`, "null"},
	} {
		for _, text := range bodies {
			if got := held(o, body(text)); got != want {
				t.Errorf("%s = %s, want %s", quoted(text), got, want)
			}
		}
	}
	for header, want := range map[[2]string]string{
		{"Content-Encoding", "gzip"}:                          CodeInvalidJSON,
		{"Content-Type", "application/json; charset=UTF-7"}:   CodeInvalidJSON,
		{"Content-Type", "application/json; charset=UTF-8"}:   "1",
		{"Content-Type", "application/x-www-form-urlencoded"}: CodeAmbiguousParameter,
	} {
		if got := held(o, Request{Header: http.Header{header[0]: {header[1]}}, Body: []byte(`{"x":"&n=9&"}`)}); got != want {
			t.Errorf("%v = %s, want %s", header, got, want)
		}
	}
}

func TestABadQuantityCannotFallBackToACheaperHold(t *testing.T) {
	for _, price := range [][2]string{
		{"request.json.n", ""},
		{"int(request.json.n)", ""},
		{"request.json.n * len(response.json.rows)", ""},
		{"max(1, request.json.n, response.json.n)", ""},
		{"let n = request.json.n; n * response.json.n", ""},
		{"response.json.ok ? request.json.n : 1", ""},
		{"response.json.n ?? request.json.n", ""},
		{"sum(response.json.rows, .size * request.json.n)", ""},
		{"sum([request.json], .n * response.json.n)", ""},
		{"50", "response.json.n > int(request.json.n)"},
	} {
		o := priced(t, price[0], "1", price[1])
		for n, want := range map[string]string{"3": "1", "-3": CodeInvalidParameter, "1e13": CodeInvalidParameter, `"many"`: CodeInvalidParameter, "null": CodeInvalidParameter} {
			if got := held(o, body(`{"n":`+n+`}`)); got != want {
				t.Errorf("%v with n = %s: %s, want %s", price, n, got, want)
			}
		}
	}
	if got := held(priced(t, `{"small": 1}[request.query.size] * response.json.n`, "1", ""), Request{RawQuery: "size=huge"}); got != CodeInvalidParameter {
		t.Errorf("a size with no price: %s", got)
	}
	if got := held(priced(t, "50", "1", "response.status == 200 && request.json.live"), body(`{"live":"yes"}`)); got != CodeInvalidParameter {
		t.Errorf("text as a condition: %s", got)
	}
}

func TestAGuardedParameterMayBeAbsent(t *testing.T) {
	for _, cost := range []string{
		"request.query.n == nil ? response.json.n : int(request.query.n)",
		`response.status == 200 && "n" in request.query ? int(request.query.n) : 1`,
		"!(request.query.n != nil) || response.json.n > int(request.query.n) ? 1 : 2",
	} {
		o := priced(t, cost, "4", "")
		if absent, bad := held(o, Request{}), held(o, Request{RawQuery: "n=x"}); absent != "4" || bad != CodeInvalidParameter {
			t.Errorf("%s: absent = %s, bad = %s", cost, absent, bad)
		}
	}
}

func answer(status int, text string) Response { return Response{Status: status, Body: []byte(text)} }

func TestAnAnswerCostsItsPriceOrElseTheHold(t *testing.T) {
	const found = "response.status == 200 && len(response.json.results) > 0"
	const perEngine = "sum(response.json.meta.engines_responded, let name = #; max(1, ceil(count(response.json.results, .engine == name) / 10)))"
	mega := `{"meta":{"engines_responded":["a","b","c"]},"results":[` + strings.Repeat(`{"engine":"a"},`, 11) + `{"engine":"b"}]}`
	stream := Response{Status: http.StatusOK, Events: []Event{{Data: `{"text":"hi"}`}, {Type: "usage", ID: "7", Data: `{"usage":{"tokens":2500}}`}, {Data: "[DONE]"}}}
	many := `{"rows":[` + strings.Repeat("1,", 20_000) + "1]}"
	for _, c := range []struct {
		cost, chargeWhen string
		response         Response
		want             int64
		problem          string
	}{
		{"2", "", answer(204, ""), 2, ""},
		{"2", "", answer(302, ""), 0, ""},
		{"2", "true", answer(500, ""), 2, ""},
		{"2", found, answer(200, byteOrderMark+`{"results":[1]}`), 2, ""},
		{"2", found, answer(200, `{"results":[]}`), 0, ""},
		{"2", found, answer(500, "<html>secret"), 0, ""},
		{"2", found, answer(200, "<html>secret"), 5, "charge_when: the answer is not JSON"},
		{"2", found, answer(200, `{"other":"secret"}`), 5, "missing"},
		{"2", "response.json.ok", answer(500, "<html>"), 0, ""},
		{"2", "response.json.ok", answer(200, `{"ok":"secret"}`), 5, "neither true nor false"},
		{"2", "response.status == 200 || response.json.ok", Response{Status: 200, Unreadable: errors.New("cut")}, 2, ""},
		{"response.json.n", "", Response{Status: 200, Unreadable: errors.New("cut")}, 5, "could not be read: cut"},
		{"response.json.n", "", answer(200, `{"n":80.2}`), 81, ""},
		{"response.json.n", "", answer(200, `{"n":0}`), 0, ""},
		{"response.json.n", "", answer(200, `{"n":-1}`), 5, "negative"},
		{"response.json.n", "", answer(200, `{"n":1000000000001}`), 5, "too large"},
		{"int(response.json.n)", "", answer(200, `{"n":"secret"}`), 5, "not a number"},
		{"float(response.json.n)", "", answer(200, `{"n":"NaN"}`), 5, "not a number"},
		{"int(response.json.n) + 1", "", answer(200, `{"n":1e30}`), 5, "too large"},
		{"response.json.n * response.json.n + 1", "", answer(200, `{"n":4294967296}`), 5, "too large"},
		{"response.json.a[response.json.k]", "", answer(200, `{"a":[1],"k":"secret"}`), 5, "wrong type"},
		{"count(response.json.rows, # in response.json.rows)", "", answer(200, many), 5, "too much"},
		{"len(uniq(response.json.rows))", "", answer(200, many), 5, "too much"},
		{"len(1..response.json.n)", "", answer(200, `{"n":1e11}`), 5, "too much"},
		{"len(response.json.rows ?? [])", "", answer(200, `{"rows":[`+strings.Repeat("1,", maxJSONValues)+"1]}"), maxJSONValues + 1, ""},
		{"first(values(response.json))", "", answer(200, `{"d":4,"a":1,"c":3,"b":2}`), 1, ""},
		{`int(response.headers["x-units"])`, "", Response{Status: 200, Header: http.Header{"X-Units": {"12"}}}, 12, ""},
		{"len(response.json.meta.engines_responded)", "", answer(200, mega), 3, ""},
		{perEngine, "", answer(200, mega), 4, ""},
		{"sum(values(groupBy(response.json.results, .engine)), ceil(len(#) / 10))", "", answer(200, mega), 3, ""},
		{"findLast(response.events, .json?.usage != nil).json.usage.tokens / 1000", "", stream, 3, ""},
		{`find(response.events, .event == "none")?.json.usage.tokens ?? 9`, "", stream, 9, ""},
		{`count(response.events, .event == "message") + int(response.events[1].id)`, "last(response.events).json == nil", stream, 9, ""},
		{"2", `none(response.events, .data contains "DONE")`, stream, 0, ""},
	} {
		quote, err := priced(t, c.cost, "5", c.chargeWhen).Quote(Request{})
		if err != nil {
			t.Fatal(err)
		}
		cost, problem := quote.Price(c.response)
		if text := fmt.Sprint(problem); cost != c.want || (problem == nil) != (c.problem == "") || !strings.Contains(text, c.problem) || strings.Contains(text, "secret") {
			t.Errorf("%s when %q: %d, %v; want %d, %q", c.cost, c.chargeWhen, cost, problem, c.want, c.problem)
		}
	}
}

func TestAHoldCanCountTheNamesInAParameter(t *testing.T) {
	o := priced(t, "len(response.json.engines)", `request.query.engines == nil ? 6 : len(split(request.query.engines, ","))`, "")
	if three, six := held(o, Request{RawQuery: "engines=a,b,c"}), held(o, Request{}); three != "3" || six != "6" {
		t.Errorf("holds = %s and %s", three, six)
	}
}

func BenchmarkPriceFromTheAnswer(b *testing.B) {
	search := mustParse(b, string(Sample())).Operation("search")
	response := answer(http.StatusOK, `{"results":[`+strings.Repeat(`{"name":"SNOWMAN","code":"U+2603"},`, 24)+`{}]}`)
	for b.Loop() {
		quote, _ := search.Quote(Request{RawQuery: "q=snowman&limit=25"})
		if cost, _ := quote.Price(response); cost != 3 {
			b.Fatal(cost)
		}
	}
}
