package catalog

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// value is a variable's, as text. A bare one is a JSON number or boolean.
type value struct {
	text        string
	known, bare bool
}

func textValue(text string) value { return value{text: text, known: text != ""} }
func integerValue(n int64) value {
	return value{text: strconv.FormatInt(n, 10), known: true, bare: true}
}

type variable func(*Facts) value

// vocabulary is the variables that can be used in one part of a catalog, by name.
type vocabulary map[string]variable

func (v vocabulary) with(more vocabulary) vocabulary {
	all := maps.Clone(v)
	maps.Copy(all, more)
	return all
}

// from makes a variable of a part of the facts that may be missing.
func from[T any](part func(*Facts) *T, read func(*Facts, *T) value) variable {
	return func(f *Facts) value {
		if found := part(f); found != nil {
			return read(f, found)
		}
		return value{}
	}
}

// addTime adds a moment in each of its formats.
func addTime[T any](v vocabulary, name string, part func(*Facts) *T, moment func(*Facts, *T) time.Time) {
	for suffix, format := range map[string]func(now, t time.Time) value{
		"":         func(_, t time.Time) value { return textValue(wholeSecond(t).Format(time.RFC3339)) },
		".iso_ms":  func(_, t time.Time) value { return textValue(wholeSecond(t).Format("2006-01-02T15:04:05.000Z")) },
		".http":    func(_, t time.Time) value { return textValue(wholeSecond(t).Format(http.TimeFormat)) },
		".unix":    func(_, t time.Time) value { return integerValue(wholeSecond(t).Unix()) },
		".unix_ms": func(_, t time.Time) value { return integerValue(wholeSecond(t).UnixMilli()) },
		".seconds": func(now, t time.Time) value { return integerValue(max(0, WholeSeconds(t.Sub(now)))) },
	} {
		v[name+suffix] = from(part, func(f *Facts, found *T) value { return format(f.Now, moment(f, found)) })
	}
}

// wholeSecond rounds up, so that a caller who waits until then is not early.
func wholeSecond(t time.Time) time.Time { return t.Add(time.Second - 1).Truncate(time.Second).UTC() }

// callVariables can be used everywhere.
func (c *Catalog) callVariables() vocabulary {
	caller := func(read func(*Caller) string) variable {
		return from(func(f *Facts) *Caller { return f.Caller }, func(_ *Facts, c *Caller) value { return textValue(read(c)) })
	}
	balance := func(f *Facts) *Credits { return f.Credits }
	credits := func(read func(*Credits) int64) variable {
		return from(balance, func(_ *Facts, c *Credits) value { return integerValue(read(c)) })
	}
	v := vocabulary{
		"request.id":        func(f *Facts) value { return textValue(f.RequestID) },
		"request.operation": from(func(f *Facts) *Operation { return f.Operation }, func(_ *Facts, o *Operation) value { return textValue(o.Name) }),
		"request.cache":     func(f *Facts) value { return textValue(f.Cache) },
		"request.replayed":  func(f *Facts) value { return value{text: "true", known: f.Replayed, bare: true} },
		"public_url":        func(f *Facts) value { return textValue(f.PublicURL) },
		"currency":          func(*Facts) value { return textValue(c.Currency) },
		"credit_price":      c.creditPrice,
		"account.id":        caller(func(c *Caller) string { return c.AccountID }),
		"account.name":      caller(func(c *Caller) string { return c.AccountName }),
		"account.plan":      caller(func(c *Caller) string { return c.Plan }),
		"key.id":            caller(func(c *Caller) string { return c.KeyID }),
		"key.name":          caller(func(c *Caller) string { return c.KeyName }),
		"key.display":       caller(func(c *Caller) string { return c.DisplayKey }),
		"credits.charged":   credits(func(c *Credits) int64 { return c.Charged }),
		"credits.remaining": credits(func(c *Credits) int64 { return c.Remaining }),
		"credits.used":      credits(func(c *Credits) int64 { return c.Used }),
		"credits.limit":     credits(func(c *Credits) int64 { return c.Limit }),
		"credits.held":      credits(func(c *Credits) int64 { return c.Held }),
		"credits.overage":   credits(func(c *Credits) int64 { return c.Overage }),
		"ietf.ratelimit":    ietfRateLimit,
		"ietf.policy":       ietfPolicy,
	}
	addTime(v, "credits.reset", balance, func(_ *Facts, c *Credits) time.Time { return c.Reset })
	addLimit(v, "limit", "")
	for _, name := range c.limitNames() {
		addLimit(v, "limits."+name, name)
	}
	return v
}

func (c *Catalog) creditPrice(f *Facts) value {
	price := c.CreditPrice
	if f.Caller != nil && f.Caller.CreditPrice.Valid {
		price = f.Caller.CreditPrice.Decimal
	}
	return value{text: price.String(), known: price.IsPositive(), bare: true}
}

func addLimit(v vocabulary, prefix, name string) {
	state := func(f *Facts) *LimitState { return f.Tightest(name) }
	v[prefix+".name"] = from(state, func(_ *Facts, s *LimitState) value { return textValue(s.Name) })
	v[prefix+".size"] = from(state, func(_ *Facts, s *LimitState) value { return integerValue(s.Size()) })
	v[prefix+".remaining"] = from(state, func(_ *Facts, s *LimitState) value { return integerValue(s.Remaining) })
	v[prefix+".used"] = from(state, func(_ *Facts, s *LimitState) value { return integerValue(s.Size() - s.Remaining) })
	addTime(v, prefix+".reset", state, func(f *Facts, s *LimitState) time.Time { return f.Now.Add(s.Reset) })
}

// AllLimits lists the catalog's own limits, then those of its plans, groups and operations.
func (c *Catalog) AllLimits() []Limit {
	limits := slices.Clone(c.Limits)
	for _, plan := range c.Plans {
		limits = append(limits, plan.Limits...)
	}
	for _, group := range c.Groups {
		limits = append(limits, group.Limits...)
	}
	for _, operation := range c.Operations {
		limits = append(limits, operation.Limits...)
	}
	return limits
}

// limitNames lists the names of the limits with those meters, or with none given, of them all.
func (c *Catalog) limitNames(meters ...Meter) []string {
	limits := slices.DeleteFunc(c.AllLimits(), func(l Limit) bool { return meters != nil && !slices.Contains(meters, l.Meter) })
	return slices.Compact(slices.Sorted(slices.Values(namesOf(limits, func(l Limit) string { return l.Name }))))
}

// refusalVariables can be used in a dialect.
func refusalVariables() vocabulary {
	refusal := func(read func(*Refusal) value) variable {
		return from(func(f *Facts) *Refusal { return f.Refusal }, func(_ *Facts, r *Refusal) value { return read(r) })
	}
	positive := func(n int64) value {
		if n > 0 {
			return integerValue(n)
		}
		return value{}
	}
	return vocabulary{
		"error.code":             refusal(func(r *Refusal) value { return textValue(r.Code) }),
		"error.message":          refusal(func(r *Refusal) value { return textValue(r.Message) }),
		"error.status":           refusal(func(r *Refusal) value { return integerValue(int64(r.Status)) }),
		"error.retry_after":      refusal(func(r *Refusal) value { return positive(WholeSeconds(r.RetryAfter)) }),
		"error.credits_required": refusal(func(r *Refusal) value { return positive(r.CreditsRequired) }),
	}
}

// answerVariables can be used in a built-in answer.
func (c *Catalog) answerVariables() vocabulary {
	usage := func(read func(*Usage) int64) variable {
		return from(func(f *Facts) *Usage { return f.Usage }, func(_ *Facts, u *Usage) value { return integerValue(read(u)) })
	}
	v := vocabulary{
		"usage.today": usage(func(u *Usage) int64 { return u.Today }),
		"usage.week":  usage(func(u *Usage) int64 { return u.Week }),
		"usage.month": usage(func(u *Usage) int64 { return u.Month }),
	}
	for _, o := range c.Operations {
		if o.Listed.Per != "" {
			v["operations."+o.Name+".cost"] = func(*Facts) value { return integerValue(o.Listed.Credits) }
			v["operations."+o.Name+".per"] = func(*Facts) value { return textValue(o.Listed.Per) }
		}
	}
	return v
}

// itemVariables can be used inside a for_each.
func (c *Catalog) itemVariables() vocabulary {
	return vocabulary{
		"item.operation": func(f *Facts) value { return textValue(f.item.Name) },
		"item.calls":     func(f *Facts) value { return integerValue(f.item.Calls) },
		"item.credits":   func(f *Facts) value { return integerValue(f.item.Credits) },
		"item.path": func(f *Facts) value {
			if operation := c.Operation(f.item.Name); operation != nil {
				return textValue(operation.Routes[0].Path)
			}
			return value{}
		},
	}
}

func (v vocabulary) find(name string) (variable, error) {
	if found := v[name]; found != nil {
		return found, nil
	}
	family, _, _ := strings.Cut(name, ".")
	var relatives, families []string
	for known := range v {
		knownFamily, _, _ := strings.Cut(known, ".")
		if families = append(families, "$"+knownFamily); knownFamily == family {
			relatives = append(relatives, "$"+known)
		}
	}
	cause := quoted("$"+name) + " is not a variable that can be used here"
	if family == "operations" && len(relatives) > maxSuggestions {
		return nil, &mistake{cause, "Name an operation that has a fixed cost or listed_as, then .cost or .per."}
	}
	if len(relatives) > 0 {
		return nil, &mistake{cause, suggestion("$"+name, slices.Sorted(slices.Values(relatives)))}
	}
	return nil, &mistake{cause, suggestion("$"+family, slices.Compact(slices.Sorted(slices.Values(families)))) + " Write $$ for a dollar sign."}
}

const maxSuggestions = 40
