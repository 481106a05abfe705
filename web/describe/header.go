package describe

import (
	"cmp"
	"slices"
	"strings"

	"farebox/billing/catalog"
	"farebox/views/ui"
)

// Header says what one of the dialect's headers holds, and when it is sent.
func Header(api *catalog.Catalog, header catalog.ListedHeader) string {
	var parts, conditions []string
	for _, name := range header.Variables {
		if part := variable(api, name); !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	for _, condition := range header.When {
		conditions = append(conditions, map[string]string{
			"success": "the call succeeded", "refused": "the call was refused", "charged": "the call was charged", "metered": "the operation has a cost",
		}[condition])
	}
	text := ui.Capital(cmp.Or(strings.Join(parts, "; "), "a fixed value")) + "."
	if len(conditions) > 0 {
		text += " Sent only if " + List(conditions, "and") + "."
	}
	return text
}

func variable(api *catalog.Catalog, name string) string {
	if format, isReset := strings.CutPrefix(name, "credits.reset"); isReset {
		return moment("the next monthly period begins", format)
	}
	if field, isLimit := strings.CutPrefix(name, "limit."); isLimit {
		return limitField("the limit that you are closest to", field)
	}
	for _, limit := range api.AllLimits() {
		if field, isNamed := strings.CutPrefix(name, "limits."+limit.Name+"."); isNamed {
			return limitField(LimitKind(limit), field)
		}
	}
	unit := Unit(api)
	return map[string]string{
		"request.id":             "the call's id, by which you and support can find it in the logs",
		"request.operation":      "the operation's name",
		"request.cache":          "HIT if the answer came free from the cache, and MISS if not",
		"request.replayed":       "present if this is the stored answer to an earlier call with the same Idempotency-Key",
		"public_url":             "the address of this site",
		"currency":               "the currency of prices",
		"credit_price":           "your price for one " + unit.One,
		"account.id":             "your account's id",
		"account.name":           "your account's name",
		"account.plan":           "your plan",
		"key.id":                 "the key's id",
		"key.name":               "the key's name",
		"key.display":            "the key, shortened so that it is safe to show",
		"credits.charged":        "the " + unit.Many + " charged for this call: 0 for a refusal, a replay or a cache hit",
		"credits.remaining":      "the " + unit.Many + " that you can still spend, without overage",
		"credits.used":           "the " + unit.Many + " charged so far this month",
		"credits.limit":          "this month's allowance, with any blocks",
		"credits.held":           "the " + unit.Many + " held for calls that are running",
		"credits.overage":        "this month's overage",
		"ietf.ratelimit":         "the limit that you are closest to, with the calls left (r) and the seconds until it has more room (t)",
		"ietf.policy":            "every limit on the call, with its size (q) and its window in seconds (w)",
		"error.code":             "a refusal's code",
		"error.message":          "a refusal's message",
		"error.status":           "a refusal's status",
		"error.retry_after":      "the seconds to wait, on a refusal that will pass",
		"error.credits_required": "the " + unit.Many + " that a refused call needed",
	}[name]
}

// LimitKind names a limit without its size, such as "the limit on calls a minute".
func LimitKind(limit catalog.Limit) string {
	switch limit.Meter {
	case catalog.Quota:
		return "the monthly quota of calls"
	case catalog.Addresses:
		return "the monthly limit on IP addresses"
	case catalog.InFlight:
		return "the limit on calls at once"
	}
	return "the limit on calls " + every(limit.Per)
}

func limitField(limit, field string) string {
	if format, isReset := strings.CutPrefix(field, "reset"); isReset {
		return moment(limit+" has more room", format)
	}
	return map[string]string{"name": "the name of ", "size": "the size of ", "remaining": "what is left of ", "used": "what is used of "}[field] + limit
}

func moment(event, format string) string {
	if format == ".seconds" {
		return "the seconds until " + event
	}
	return "when " + event + ", " + cmp.Or(map[string]string{".unix": "in Unix seconds", ".unix_ms": "in Unix milliseconds", ".http": "as an HTTP date"}[format], "in UTC")
}
