package catalog

import (
	"fmt"
	"strings"
	"testing"
)

// withTop is a catalog whose first line is the one given.
func withTop(line string) string {
	return line + "\nplans: {free: {}}\noperations: {a: {match: GET /a, cost: 1}}\n"
}

func TestMistakesInLimitsAndAccessGetTheirLineCauseAndFix(t *testing.T) {
	operation := func(fields string) string {
		return "operations: {a: {match: GET /a, " + fields + "}}\nplans: {free: {}}\ngroups: {heavy: {}}"
	}
	for source, words := range map[string]string{
		withTop("limits: [{requests: 5}]"):                                                         "not one limit",
		withTop("limits: [{requests: 5, per: minute, in_flight: 2}]"):                              "not one limit",
		withTop("limits: [{ips: 5, per: day}]"):                                                    "not one limit",
		withTop("limits: [{requests: 5, per: week}]"):                                              "up to a day",
		withTop("limits: [{requests: 5, per: 1500ms}]"):                                            "whole seconds",
		withTop("limits: [{requests: 0, per: day}]"):                                               "from 1 to 1000000000",
		withTop("limits: [{requests: 5, per: month, burst: 2}]"):                                   "Remove the burst",
		withTop("limits: [{requests: 5, per: month, by: ip}]"):                                     "cannot be by ip",
		withTop("limits: [{requests: 5, per: day, by: user}]"):                                     "key, account or ip",
		withTop("limits: [{request: 5, per: day}]"):                                                `Did you mean "requests"`,
		withTop("limits: [{requests: 5, per: 60s}, {requests: 9, per: minute}]"):                   "counts the same thing",
		withTop("limits: [" + repeated(11, "{requests: 1, per: 1%ds}, ") + "]"):                    "more than 10 limits",
		withTop("key_prefix: sk live"):                                                             "not safe in a header",
		withTop("max_keys: 5000"):                                                                  "from 1 to 1000",
		withTop("cors: {origins: [app.example.com]}"):                                              "not an origin",
		withTop("cors: {origins: [https://example.com/app]}"):                                      "no path",
		withTop("cors: {origins: ['https://*example.com']}"):                                       "not an origin",
		withTop("idempotency: {after_refund: refused}"):                                            `Did you mean "refuse"`,
		"plans: {free: {limits: [{in_flight: 1, by: ip}]}}\noperations: {a: {match: /a, cost: 1}}": "before the key is known",
		operation("cost: 1, group: heavey"):                                                        `Did you mean "heavy"`,
		operation("cost: 1, plans: [fre]"):                                                         `Did you mean "free"`,
		operation("cost: 1, plans: []"):                                                            "from 1 to",
		operation("cost: 1, public: true"):                                                         "no account to charge",
		operation("cost: 0, public: true, cache: 5m"):                                              "cached for each key",
		operation("cost: 0, public: true, limits: [{requests: 5, per: day}]"):                      "Make it by ip",
		operation("cost: 0, public: true, group: heavy"):                                           "would not apply",
		operation("cost: 1, cache: 300"):                                                           "no unit",
		operation("cost: 1, listed_as: {credits: 2, per: call}"):                                   "listed as it is",
	} {
		expectProblem(t, source, 1, words)
	}
}

func TestTheMoreSpecificOfTwoLimitsInOneSlotWins(t *testing.T) {
	c := mustParse(t, `
limits: [{requests: 1, per: Minute, name: rate}, {requests: 2, per: minute, by: IP}, {requests: 3, per: day}]
plans:
  free: {limits: [{requests: 4, per: 60s, burst: 8}]}
groups:
  heavy: {limits: [{requests: 5, per: minute}, {requests: 6, per: hour, by: ip}]}
operations:
  a: {match: /a, cost: 1, group: heavy}
  b: {match: /b, cost: 1}
`)
	describe := func(limits []Limit) string {
		return strings.Join(namesOf(limits, func(l Limit) string { return fmt.Sprint(l.Name, "=", l.Count) }), " ")
	}
	overrides, err := Overrides([]LimitSpec{{Requests: 7, Per: "day"}, {Requests: 9, Per: "minute", Group: "heavy"}}, ByKey)
	if err != nil {
		t.Fatal(err)
	}
	a, b, free := c.Operation("a"), c.Operation("b"), c.DefaultPlan()
	for want, got := range map[string][]Limit{
		"rate=1 day=3":          c.KeyLimits(nil, nil),
		"rate=4 day=3 minute=5": c.KeyLimits(free, a),
		"rate=4 day=7 minute=9": c.KeyLimits(free, a, overrides),
		"rate=4 day=7":          c.KeyLimits(free, b, overrides),
		"minute=2 hour=6":       c.IPLimits(a),
		"minute=2":              c.IPLimits(nil),
	} {
		if describe(got) != want {
			t.Errorf("got %s, want %s", describe(got), want)
		}
	}
}
