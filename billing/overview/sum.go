package overview

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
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
// The slowest should come first.
func together(queries ...func() error) error {
	var group errgroup.Group
	group.SetLimit(2)
	for _, query := range queries {
		group.Go(query)
	}
	return group.Wait()
}
