package catalog

import (
	"slices"
	"strconv"
	"time"
)

// These are the RateLimit and RateLimit-Policy fields of the IETF's draft-ietf-httpapi-ratelimit-headers.
// Names are safe in a quoted string, since the catalog checks them.

// ietfRateLimit is the tightest limit, such as `"minute";r=59;t=30`.
func ietfRateLimit(f *Facts) value {
	state := f.Tightest("")
	if state == nil {
		return value{}
	}
	text := appendPolicyName(make([]byte, 0, 64), f.Limits, state)
	text = strconv.AppendInt(append(text, ";r="...), state.Remaining, 10)
	if state.Meter != InFlight {
		text = strconv.AppendInt(append(text, ";t="...), WholeSeconds(state.Reset), 10)
	}
	return textValue(string(text))
}

// ietfPolicy is every limit on calls, such as `"minute";q=60;w=60`.
func ietfPolicy(f *Facts) value {
	text := make([]byte, 0, 128)
	for i := range f.Limits {
		state := &f.Limits[i]
		if state.Meter == Addresses && state.Wait == 0 {
			continue
		}
		if len(text) > 0 {
			text = append(text, ", "...)
		}
		text = strconv.AppendInt(append(appendPolicyName(text, f.Limits, state), ";q="...), state.Size(), 10)
		if state.Meter == InFlight {
			text = append(text, `;qu="concurrent-requests"`...)
		} else {
			text = strconv.AppendInt(append(text, ";w="...), state.windowSeconds(f.Now), 10)
		}
	}
	return textValue(string(text))
}

// windowSeconds is the time in which a limit's whole size comes back.
func (s *LimitState) windowSeconds(now time.Time) int64 {
	if s.Meter.IsMonthly() {
		daysInMonth := time.Date(now.Year(), now.Month()+1, 0, 0, 0, 0, 0, time.UTC).Day()
		return int64(daysInMonth) * 24 * 60 * 60
	}
	return (s.Size()*int64(s.Per/time.Second) + s.Count - 1) / s.Count
}

// appendPolicyName falls back on the slot where two limits have one name.
func appendPolicyName(text []byte, all []LimitState, state *LimitState) []byte {
	name := state.Name
	if slices.ContainsFunc(all, func(other LimitState) bool { return other.Name == name && other.Slot != state.Slot }) {
		name = state.Slot
	}
	return append(append(append(text, '"'), name...), '"')
}
