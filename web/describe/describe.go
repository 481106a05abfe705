// Package describe puts a catalog into words and sample calls, for the public pages and the dashboard alike.
package describe

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"farebox/billing/catalog"
	"farebox/views/ui"
)

// Unit is the catalog's word for a credit.
func Unit(api *catalog.Catalog) ui.Unit { return ui.Unit(api.Brand.CreditWord) }

// PlanTitle is how pages name a plan.
func PlanTitle(plan *catalog.Plan) string { return cmp.Or(plan.Title, catalog.InWords(plan.Name)) }

// OperationTitle is an operation's summary, or else its name in words.
func OperationTitle(operation *catalog.Operation) string {
	return cmp.Or(operation.Summary, catalog.InWords(operation.Name))
}

// Plans names the plans that an operation is kept for, such as "Pro or Business". It is empty if there is no such list.
func Plans(api *catalog.Catalog, operation *catalog.Operation) string {
	var titles []string
	for _, plan := range api.Plans {
		if slices.Contains(operation.Plans, plan.Name) {
			titles = append(titles, PlanTitle(plan))
		}
	}
	return List(titles, "or")
}

// Limit is a limit in words, such as "60 calls a minute for each key".
func Limit(limit catalog.Limit) string {
	calls, whose := ui.Count(limit.Count, "call"), " for each "+string(limit.By)
	if limit.By == catalog.ByIP {
		whose = " for each IP address"
	}
	switch limit.Meter {
	case catalog.InFlight:
		return calls + " at once" + whose
	case catalog.Quota:
		return calls + " a month" + whose
	case catalog.Addresses:
		return ui.Unit{One: "IP address", Many: "IP addresses"}.Count(limit.Count) + " a month" + whose
	case catalog.Bucket:
		return calls + " " + every(limit.Per) + whose + ", in bursts of up to " + ui.Number(limit.Burst)
	}
	return calls + " " + every(limit.Per) + whose
}

func every(span time.Duration) string {
	named := map[time.Duration]string{time.Second: "a second", time.Minute: "a minute", time.Hour: "an hour", 24 * time.Hour: "a day"}
	return cmp.Or(named[span], "every "+Duration(span))
}

// Duration is a span in the largest unit that it is a whole number of, such as "5 minutes".
func Duration(span time.Duration) string {
	switch {
	case span%time.Hour == 0:
		return ui.Count(int64(span/time.Hour), "hour")
	case span%time.Minute == 0:
		return ui.Count(int64(span/time.Minute), "minute")
	case span%time.Second == 0:
		return ui.Count(int64(span/time.Second), "second")
	}
	return ui.Count(span.Milliseconds(), "millisecond")
}

// Size is a number of bytes in the largest unit that it is a whole number of, such as "64 MB".
func Size(bytes int64) string {
	for i, unit := range []string{"GB", "MB", "KB"} {
		if size := int64(1) << (30 - 10*i); bytes%size == 0 {
			return ui.Number(bytes/size) + " " + unit
		}
	}
	return ui.Count(bytes, "byte")
}

// List joins items as a sentence does, with "and" or "or" before the last.
func List(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + conjunction + " " + items[len(items)-1]
}
