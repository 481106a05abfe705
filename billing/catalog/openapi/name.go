package openapi

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const maxName = 64

var (
	notInName = regexp.MustCompile(`[^\w.-]+`)
	hasWord   = regexp.MustCompile(`[A-Za-z0-9]`)
)

// nameOperations first serves the ids that are names as they stand, so that no made-up name takes one of them.
func (c *converter) nameOperations() {
	taken := map[string]bool{}
	for _, o := range c.operations {
		if id := o.source.str("operationId"); id != "" && id == asName(id) && !taken[id] {
			o.Name, taken[id] = id, true
		}
	}
	for _, o := range c.operations {
		if o.Name != "" {
			continue
		}
		id := o.source.str("operationId")
		name := asName(id)
		if !hasWord.MatchString(name) {
			name = asName(strings.ToLower(o.method) + " " + o.path)
		}
		o.Name = numbered(name, func(name string) bool { return taken[name] })
		if taken[o.Name] = true; id != "" {
			why := "is taken"
			if len(id) > maxName {
				why = "is too long"
			} else if name != id {
				why = "has characters that a name cannot"
			}
			o.notes.add("Its operationId %s %s, so it is called %s.", quoted(id), why, o.Name)
		}
	}
}

func asName(text string) string {
	unaccented := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(text))
	name := strings.TrimLeft(notInName.ReplaceAllString(unaccented, "-"), "-.")
	return strings.TrimRight(name[:min(len(name), maxName)], "-")
}

// numbered adds a number to a name that is taken.
func numbered(name string, isTaken func(string) bool) string {
	free := name
	for n := 2; isTaken(free); n++ {
		suffix := "-" + strconv.Itoa(n)
		free = name[:min(len(name), maxName-len(suffix))] + suffix
	}
	return free
}
