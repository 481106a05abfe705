package overview

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"
)

// Plus adds another's figures.
func (u Use) Plus(other Use) Use {
	u.Credits, u.Calls, u.Errors, u.LatencyUS = u.Credits+other.Credits, u.Calls+other.Calls, u.Errors+other.Errors, u.LatencyUS+other.LatencyUS
	u.Revenue, u.Sold = u.Revenue+other.Revenue, u.Sold+other.Sold
	return u
}

func byDay(first time.Time, count int, parts []Use) []Use {
	days := make([]Use, count)
	for i := range days {
		days[i].Day = first.AddDate(0, 0, i)
	}
	for _, part := range parts {
		if at := int(part.Day.Sub(first) / (24 * time.Hour)); at < count { // a node's clock may be ahead
			days[at] = days[at].Plus(part)
		}
	}
	return days
}

func byOperation(parts []Use) []Use {
	sums := map[string]Use{}
	for _, part := range parts {
		sums[part.Name] = part.Plus(sums[part.Name])
	}
	all := slices.SortedFunc(maps.Values(sums), func(a, b Use) int {
		return cmp.Or(cmp.Compare(b.Credits, a.Credits), cmp.Compare(b.Calls, a.Calls), cmp.Compare(a.Name, b.Name))
	})
	return all[:min(len(all), topRows)]
}

// together runs queries that each read a whole table, two at a time so that calls keep their connections.
func together(queries ...func() error) error {
	failures := make([]error, len(queries))
	var lanes sync.WaitGroup
	for lane := range 2 {
		lanes.Go(func() {
			for i := lane; i < len(queries); i += 2 {
				failures[i] = queries[i]()
			}
		})
	}
	lanes.Wait()
	return errors.Join(failures...)
}
