package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"time"

	"farebox/models"
)

// pageCase is a page to time. It must show what is wanted, so that an empty page cannot pass for a quick one.
type pageCase struct {
	name, path, want string
	// form, if there is one, is posted.
	form url.Values
}

func visit(name, path, want string) pageCase { return pageCase{name: name, path: path, want: want} }

var sidebarLink = regexp.MustCompile(`<a href="(/dashboard[a-z/]*)\?account=`)

// pageCases are every page that the dashboard links to, and then the hardest cases of those that read the history.
func (u user) pageCases(ctx context.Context, h *history) (cases []pageCase, err error) {
	home, err := u.page(ctx, "/dashboard")
	if err != nil {
		return nil, err
	}
	var seen []string
	for _, link := range sidebarLink.FindAllStringSubmatch(home, -1) {
		if path := link[1]; !slices.Contains(seen, path) {
			seen = append(seen, path)
			if _, err := u.page(ctx, path); errors.Is(err, statusError(http.StatusNotFound)) {
				fmt.Fprintf(os.Stderr, "%s is linked to but not served, so it is not timed\n", path)
				continue
			}
			cases = append(cases, visit(path, path, "<h1"))
		}
	}
	if !slices.Contains(seen, "/dashboard/keys") {
		return nil, errors.New("the dashboard's links were not found")
	}
	return append(cases, h.hardCases()...), nil
}

func (h *history) hardCases() []pageCase {
	dates := func(from, to time.Time) string {
		return "from=" + from.Format(time.DateOnly) + "&to=" + to.Format(time.DateOnly)
	}
	year, middle := dates(h.start, h.end), h.start.Add(historyLength/2)
	month, key, first := dates(middle.AddDate(0, 0, -15), middle.AddDate(0, 0, 15)), "key="+h.keys[0].String(), h.firstRequest.String()
	early := "cursor=" + models.NewID(h.start.AddDate(0, 0, 7)).String()
	const report, entry, call = "By operation", "Call to ", "GET /v1/"
	return []pageCase{
		visit("usage, a year by month", "/dashboard/usage?"+year, report),
		visit("usage, a year by day", "/dashboard/usage?by=day&"+year, report),
		visit("usage, a year by day, one key", "/dashboard/usage?by=day&"+year+"&"+key, report),
		visit("usage, a year by day, one operation", "/dashboard/usage?by=day&operation=operation3&"+year, report),
		visit("usage, 31 days by hour", "/dashboard/usage?by=hour&"+month, report),
		visit("usage, 31 days by hour, one key", "/dashboard/usage?by=hour&"+month+"&"+key, report),
		visit("usage, 24 hours", "/dashboard/usage?range=24h", report),
		visit("ledger, last page", "/dashboard/ledger?cursor=40", "Welcome gift"),
		visit("ledger, charges, late page", "/dashboard/ledger?kind=charge&cursor=5000", entry),
		visit("ledger, the one adjustment", "/dashboard/ledger?kind=adjustment", "Welcome gift"),
		visit("ledger, a kind with no entry", "/dashboard/ledger?kind=top_up", "No entries match"),
		visit("ledger, refunds of a year", "/dashboard/ledger?kind=refund&"+year, "The job failed"),
		visit("ledger, a month long ago", "/dashboard/ledger?"+month, entry),
		visit("ledger, by request id", "/dashboard/ledger?q="+first, entry+rareOperation),
		visit("logs, late page", "/dashboard/logs?"+early, call),
		visit("logs, a month long ago", "/dashboard/logs?"+month, call),
		visit("logs, status 200", "/dashboard/logs?status=200", call),
		visit("logs, errors, late page", "/dashboard/logs?status=errors&"+early, call),
		visit("logs, one key and operation", "/dashboard/logs?operation=operation3&"+key, call),
		visit("logs, 1 call in 5,000", "/dashboard/logs?operation=operation3&outcome=cached&"+key, call),
		visit("logs, 1 call in 20,000", "/dashboard/logs?status=504", "Upstream timeout"),
		visit("logs, a rare key in the busiest hour", "/dashboard/logs?key="+h.rareKey.String(), call+rareOperation),
		visit("logs, a filter with no match", "/dashboard/logs?status=429&outcome=cached&"+key, "No calls match"),
		visit("logs, by request id", "/dashboard/logs?q="+first, entry+rareOperation),
	}
}
