package catalog

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"
)

// Dialect is how Farebox speaks to an API's callers: its headers, and the form of its refusals.
type Dialect struct {
	headers  []dialectHeader
	owned    map[string]bool
	statuses map[string]int
	// errors are by "default", a code, or a code, a dot and a limit's name.
	errors map[string]errorForm
}

type dialectHeader struct {
	name, canonical string
	template        string
	value           phrase
	when            []string
}

// errorForm changes a refusal. What it leaves zero stays as it is.
type errorForm struct {
	status     int64
	code       string
	message    phrase
	retryAfter time.Duration
	body       shape
}

// defaultHeaders are sent unless a dialect changes them.
func defaultHeaders() [][2]string {
	return [][2]string{
		{"X-Request-Id", "$request.id"},
		{"X-Credits-Used", "$credits.charged"},
		{"X-Credits-Remaining", "$credits.remaining"},
		{"X-Credits-Limit", "$credits.limit"},
		{"X-Credits-Reset", "$credits.reset"},
		{"X-RateLimit-Limit", "$limit.size"},
		{"X-RateLimit-Remaining", "$limit.remaining"},
		{"X-RateLimit-Reset", "$limit.reset.unix"},
		{"RateLimit", "$ietf.ratelimit"},
		{"RateLimit-Policy", "$ietf.policy"},
		{"Retry-After", "$error.retry_after"},
		{"X-Cache", "$request.cache"},
		{"Idempotent-Replayed", "$request.replayed"},
	}
}

// The conditions that a header can be sent on.
const (
	whenSuccess = "success"
	whenRefused = "refused"
	whenCharged = "charged"
	whenMetered = "metered"
)

func (f *Facts) meets(condition string) bool {
	switch condition {
	case whenSuccess:
		return f.Refusal == nil && f.Status/100 == 2
	case whenRefused:
		return f.Refusal != nil
	case whenCharged:
		return f.Credits != nil && f.Credits.Charged > 0
	default:
		return f.Operation != nil && !f.Operation.IsFree()
	}
}

// SetHeaders sets those of the dialect's headers whose values are known. They keep the catalog's
// spelling, since clients that move in may mind letter case though HTTP does not.
func (d *Dialect) SetHeaders(header http.Header, facts *Facts) {
	values := make([]string, len(d.headers))
	for i := range d.headers {
		h := &d.headers[i]
		if slices.ContainsFunc(h.when, func(condition string) bool { return !facts.meets(condition) }) {
			continue
		}
		if said := h.value.say(facts); said.known {
			values[i] = strings.Map(spaceForControl, said.text)
			header[h.name] = values[i : i+1 : i+1]
		}
	}
}

func spaceForControl(r rune) rune {
	if r < ' ' || r == 0x7f {
		return ' '
	}
	return r
}

// Owns reports whether a header, named canonically, is Farebox's alone to send.
func (d *Dialect) Owns(name string) bool { return d.owned[name] }

// HeaderNames lists the headers as the catalog spells them.
func (d *Dialect) HeaderNames() []string {
	return namesOf(d.headers, func(h dialectHeader) string { return h.name })
}

// Translate gives the facts' refusal its status, and whatever else the dialect changes of it.
// The body is nil if it is to be a problem document.
func (d *Dialect) Translate(facts *Facts) (body []byte) {
	r := facts.Refusal
	r.Status = d.statuses[r.Code]
	var form errorForm
	for _, name := range []string{"default", r.Code, r.Code + "." + r.Limit} {
		form = form.under(d.errors[name])
	}
	r.Status, r.Code = cmp.Or(int(form.status), r.Status), cmp.Or(form.code, r.Code)
	// A dialect may round a wait up, but waiting it out must still succeed.
	r.RetryAfter = max(r.RetryAfter, form.retryAfter)
	facts.Status = r.Status
	if form.message != nil {
		r.Message = form.message.say(facts).text
	}
	if form.body == nil {
		return nil
	}
	return append(form.body(nil, facts), '\n')
}

// under is the form with whatever a more specific one sets.
func (f errorForm) under(specific errorForm) errorForm {
	f.status, f.code, f.retryAfter = cmp.Or(specific.status, f.status), cmp.Or(specific.code, f.code), cmp.Or(specific.retryAfter, f.retryAfter)
	if specific.message != nil {
		f.message = specific.message
	}
	if specific.body != nil {
		f.body = specific.body
	}
	return f
}
