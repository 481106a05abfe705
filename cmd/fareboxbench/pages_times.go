package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// pageTimes are one page's loads, from sending the request to the last byte of the answer.
type pageTimes struct {
	name  string
	times []time.Duration
}

func (p *pageTimes) load(ctx context.Context, u user, c pageCase) error {
	began := time.Now()
	page, err := u.submit(ctx, c.path, c.form)
	p.times = append(p.times, time.Since(began))
	if err == nil && !strings.Contains(page, c.want) {
		return fmt.Errorf("the page lacks %q", c.want)
	}
	return err
}

// within is the time in which that many hundredths of the loads were done.
func (p pageTimes) within(percent int) time.Duration {
	return slices.Sorted(slices.Values(p.times))[(len(p.times)*percent+99)/100-1]
}

type timedPages []pageTimes

// timePages lets the pages take turns, so that a slow moment of the machine is spread over them all.
func (u user) timePages(ctx context.Context, cases []pageCase, loads int) (timedPages, error) {
	pages := make(timedPages, len(cases))
	for range loads {
		for i, c := range cases {
			pages[i].name = c.name
			if err := pages[i].load(ctx, u, c); err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
		}
	}
	return pages, nil
}

func (t timedPages) print(out io.Writer) {
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "\tp50\tp90\tslowest")
	for _, page := range t {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", page.name, milliseconds(page.within(50)), milliseconds(page.within(90)), milliseconds(page.within(100)))
	}
	table.Flush()
}

func (t timedPages) over(limit time.Duration) (faults faults) {
	for _, page := range t {
		faults.unless(page.within(90) < limit, "%s: p90 is %s, and the limit %s", page.name, milliseconds(page.within(90)), limit)
	}
	return faults
}
