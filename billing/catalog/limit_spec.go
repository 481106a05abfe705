package catalog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// MaxLimitsInList bounds the limits of a catalog's top level, a plan, an operation, a group or an override.
const MaxLimitsInList = 10

// LimitSpec is a limit as it is written: in a catalog, or by an admin as an override.
type LimitSpec struct {
	Requests int64  `json:"requests,omitempty"`
	Per      string `json:"per,omitempty"`
	Burst    int64  `json:"burst,omitempty"`
	InFlight int64  `json:"in_flight,omitempty"`
	IPs      int64  `json:"ips,omitempty"`
	By       Scope  `json:"by,omitempty"`
	Name     string `json:"name,omitempty"`
	// Operation or Group, if given, says whose limit it is.
	Operation string `json:"operation,omitempty"`
	Group     string `json:"group,omitempty"`
}

const perMonth = "month"

// namedSpans are the words that `per` takes. They are also the default names of limits.
func namedSpans() map[string]time.Duration {
	return map[string]time.Duration{"second": time.Second, "minute": time.Minute, "hour": time.Hour, "day": 24 * time.Hour}
}

// Limit checks the spec. Its error gives the cause and the likely fix.
func (s LimitSpec) Limit() (Limit, error) {
	limit := Limit{By: Scope(strings.ToLower(string(cmp.Or(s.By, ByKey)))), Burst: s.Burst}
	if !slices.Contains([]Scope{ByKey, ByAccount, ByIP}, limit.By) {
		return limit, &mistake{quoted(string(s.By)) + " is not something that a limit can be by", "Use key, account or ip."}
	}
	if err := s.readMeter(&limit); err != nil {
		return limit, err
	}
	switch {
	case limit.Count < 1 || limit.Count > MaxLimit || s.Burst < 0 || s.Burst > MaxLimit:
		return limit, &mistake{"the limit is out of range", fmt.Sprintf("Use a number from 1 to %d.", MaxLimit)}
	case s.Burst != 0 && limit.Meter != Bucket:
		return limit, &mistake{"only requests per second, minute, hour or day can have a burst", "Remove the burst."}
	case limit.Meter.IsMonthly() && limit.By == ByIP:
		return limit, &mistake{"a monthly limit is counted with an account's credits, so it cannot be by ip", "Use by: key or by: account, or a limit per day."}
	case s.Operation != "" && s.Group != "":
		return limit, &mistake{"the limit names both an operation and a group", "Keep one of them."}
	case s.Operation != "":
		limit.owner = operationOwner(s.Operation)
	case s.Group != "":
		limit.owner = groupOwner(s.Group)
	}
	limit.Slot = strings.TrimPrefix(limit.owner+"/"+string(limit.By)+"/"+limit.Name, "/")
	if limit.isNamed = s.Name != ""; limit.isNamed {
		if _, err := parseName(s.Name); err != nil {
			return limit, err
		}
		limit.Name = s.Name
	}
	return limit, nil
}

// readMeter fills in the meter, the count, the span and the default name.
func (s LimitSpec) readMeter(limit *Limit) error {
	per := strings.ToLower(strings.TrimSpace(s.Per))
	switch given := [...]bool{s.Requests != 0, s.InFlight != 0, s.IPs != 0}; {
	case given == [...]bool{false, true, false} && per == "":
		limit.Meter, limit.Count, limit.Name = InFlight, s.InFlight, string(InFlight)
	case given == [...]bool{false, false, true} && (per == "" || per == perMonth):
		limit.Meter, limit.Count, limit.Name = Addresses, s.IPs, string(Addresses)
	case given == [...]bool{true, false, false} && per == perMonth:
		limit.Meter, limit.Count, limit.Name = Quota, s.Requests, perMonth
	case given == [...]bool{true, false, false} && per != "":
		if limit.Meter, limit.Count = Window, s.Requests; s.Burst != 0 {
			limit.Meter = Bucket
		}
		return limit.readSpan(per)
	default:
		return &mistake{"this is not one limit",
			"Write {requests: 60, per: minute}, {requests: 5, per: second, burst: 20}, {in_flight: 10} or {ips: 20, per: month}."}
	}
	return nil
}

func (l *Limit) readSpan(per string) error {
	if l.Per = namedSpans()[per]; l.Per == 0 {
		l.Per, _ = time.ParseDuration(strings.ReplaceAll(per, " ", ""))
	}
	if l.Per < time.Second || l.Per > 24*time.Hour || l.Per%time.Second != 0 {
		return &mistake{quoted(per) + " is not a span that a limit can have", "Use second, minute, hour, day, month, or whole seconds up to a day, such as 10s or 15m."}
	}
	l.Name = fmt.Sprintf("%ds", l.Per/time.Second)
	for name, span := range namedSpans() {
		if span == l.Per {
			l.Name = name
		}
	}
	return nil
}

// Overrides checks an admin's limits, each of which must be by one of the scopes.
func Overrides(specs []LimitSpec, scopes ...Scope) ([]Limit, error) {
	if len(specs) > MaxLimitsInList {
		return nil, fmt.Errorf("there are more than %d limits", MaxLimitsInList)
	}
	limits := make([]Limit, 0, len(specs))
	for i, spec := range specs {
		limit, err := spec.checked(limits, scopes)
		if err != nil {
			return nil, fmt.Errorf("limit %d: %w", i+1, err)
		}
		limits = append(limits, limit)
	}
	return limits, nil
}

// checked is Limit for the next item of a list.
func (s LimitSpec) checked(earlier []Limit, scopes []Scope) (Limit, error) {
	limit, err := s.Limit()
	switch {
	case err != nil:
		return limit, err
	case !slices.Contains(scopes, limit.By) && limit.By == ByIP:
		return limit, &mistake{"limits by ip are decided before the key is known, so they cannot stand here",
			"Put it at the catalog's top level, in an operation or in a group."}
	case !slices.Contains(scopes, limit.By):
		return limit, &mistake{"a limit by " + string(limit.By) + " cannot stand here", "Make it by " + string(scopes[0]) + "."}
	case slices.ContainsFunc(earlier, func(l Limit) bool { return l.Slot == limit.Slot }):
		return limit, &mistake{"an earlier limit of this list counts the same thing", "Keep one of them."}
	}
	return limit, nil
}
