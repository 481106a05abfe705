package presets

import (
	"encoding/json"
	"math"
	"reflect"
	"strconv"
	"testing"
	"time"

	"github.com/oklog/ulid/v2"

	"farebox/cmd/internal/apptest"
)

// expectJSON wants exactly those fields, with their types. "*" stands for any text that is not empty.
func expectJSON(t *testing.T, answer apptest.Answer, want string) {
	t.Helper()
	var wanted any
	apptest.Check(t, json.Unmarshal([]byte(want), &wanted))
	apptest.Equal(t, "Content-Type", answer.Header.Get("Content-Type"), "application/json")
	if !fits(apptest.Decode[any](t, answer), wanted) {
		t.Errorf("got the body %s, want %s", answer.Body, want)
	}
}

func fits(got, want any) bool {
	if text, ok := got.(string); ok && want == "*" {
		return text != ""
	}
	gotFields, _ := got.(map[string]any)
	wantFields, isObject := want.(map[string]any)
	if !isObject || len(gotFields) != len(wantFields) {
		return reflect.DeepEqual(got, want)
	}
	for name, field := range wantFields {
		if !fits(gotFields[name], field) {
			return false
		}
	}
	return true
}

func number(t *testing.T, answer apptest.Answer, header string) int64 {
	t.Helper()
	value, err := strconv.ParseInt(answer.Header.Get(header), 10, 64)
	if err != nil {
		t.Fatalf("%s: %v", header, err)
	}
	return value
}

func text(n int64) string { return strconv.FormatInt(n, 10) }

func expectBetween(t *testing.T, what string, got, least, most int64) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: got %d, want %d to %d", what, got, least, most)
	}
}

// seconds rounds up, as a wait does.
func seconds(d time.Duration) int64 { return int64(math.Ceil(d.Seconds())) }

// arrival is when a call arrived by its node's clock, which its id records to the millisecond.
func arrival(t *testing.T, answer apptest.Answer) time.Time {
	t.Helper()
	return apptest.Must(ulid.ParseStrict(answer.Header.Get("X-Request-Id")))(t).Timestamp()
}

// repeat makes n calls, a few at a time, and counts their statuses.
func repeat(n int, call func(i int) apptest.Answer) map[int]int {
	const together = 30
	counts := make(map[int]int)
	for done := 0; done < n; done += together {
		for status, count := range apptest.AtOnce(min(together, n-done), func(i int) apptest.Answer { return call(done + i) }) {
			counts[status] += count
		}
	}
	return counts
}

// expectAll wants the one status from each of n calls.
func expectAll(t *testing.T, n, status int, call func(i int) apptest.Answer) {
	t.Helper()
	apptest.Equal(t, "statuses", repeat(n, call), map[int]int{status: n})
}
