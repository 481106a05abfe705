package catalog

import (
	"strconv"
	"strings"
	"testing"
)

func TestAnExpressionThatCannotWorkIsRefused(t *testing.T) {
	for cost, words := range map[string]string{
		"1 +":                                           "not a valid expression",
		"reqest.json.n":                                 `Did you mean "request"?`,
		"int(request.qery.n)":                           `Did you mean "query"?`,
		"len(request.body)":                             "request.json",
		"len(request)":                                  "Name a field",
		"int(request.params.sise)":                      `Did you mean "size"?`,
		"int(request.headers.x-count)":                  "is text",
		"len(request.query)":                            "fixed name",
		"int(request.query[request.json.k])":            "fixed name",
		"let q = request.query; int(q.n)":               "fixed name",
		"len($env.request.query)":                       "unknown variable",
		"request.query.n":                               "int()",
		"request.query.n * 2":                           "int()",
		"(request.query.n ?? 10) / 10":                  "int()",
		"let n = request.params.size; n + 1":            "int()",
		`sum(split(request.query.n, ","))`:              "int()",
		"(request.query.n ?? 1) > 5 ? 2 : 1":            "int()",
		"request.query.n == 1 ? 2 : 1":                  "never equal",
		"request.query.n in [1, 2] ? 2 : 1":             "never equal",
		"request.json.n > 1":                            "not a number",
		"request.json.hd ? true : 1":                    "not a number",
		"request.json.hd ? -1 : 1":                      "never negative",
		"2 - 3":                                         "negative",
		"1 / 0":                                         "divided by zero",
		"4611686018427387904 * 4 + 1":                   "too large",
		"0.5":                                           "whole number",
		"1,000":                                         "comma",
		"now().Unix()":                                  "not available",
		"len(now())":                                    "clock",
		`len(repeat("a", 9))`:                           "not available",
		"ciel(request.json.n)":                          `Did you mean "ceil"?`,
		"ceil(request.json.n, 2)":                       "cannot work",
		"len(response.json.results)":                    "reserve",
		"len(last(response.events).dta)":                "cannot work",
		`int(response.headers["Content-Length"])`:       "how the message is sent",
		"request.json.a matches request.json.b ? 1 : 2": "not fixed",
		"count(1..9000, count(1..9000, # > 0) > 0)":     "too much",
		strings.Repeat("1+", 600) + "1":                 "parts",
		strings.Repeat("(", 60) + "1" + strings.Repeat(" ?: 1)", 60): "parts",
	} {
		expectProblem(t, withOperation("match: GET /{size}", "cost: "+strconv.Quote(cost)), 5, words)
	}
	for field, words := range map[string]string{
		"reserve: response.status":                "reserve reads the response",
		"charge_when: response.status":            "not true or false",
		"charge_when: response.status = 200":      "==",
		"charge_when: any(request.json.a, # > 1)": "comment",
	} {
		expectProblem(t, withOperation("match: /x", "cost: 1", field), 6, words)
	}
}

func TestAnOperationSaysWhatItReads(t *testing.T) {
	form := map[string][]string{"Content-Type": {"application/x-www-form-urlencoded; charset=utf-8"}}
	for chargeWhen, want := range map[string]string{
		"true":                                     "",
		"response.status < 500":                    "",
		"response.status in 200..299":              "",
		`response.headers["x-hit"] != nil`:         "",
		"response.status == 200":                   "whole",
		"response.json.ok":                         "json whole",
		`none(response.events, .event == "error")`: "events whole",
		"request.json.live":                        "body form",
		`"live" in request.query`:                  "form",
	} {
		o := mustParse(t, withOperation("match: /x", "cost: 1", "charge_when: "+strconv.Quote(chargeWhen))).Operation("op")
		var got []string
		for i, reads := range []bool{o.ReadsRequestBody(nil), o.ReadsRequestBody(form), o.ReadsResponseJSON(), o.ReadsResponseEvents(), o.NeedsWholeAnswer()} {
			if reads {
				got = append(got, []string{"body", "form", "json", "events", "whole"}[i])
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s reads %v, want %q", chargeWhen, got, want)
		}
	}
}
