package openapi

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	// A placeholder may hold a pattern with braces of its own, as in {id:[0-9]{4}}.
	pathPlaceholder = regexp.MustCompile(`\{(?:[^{}]|\{[^{}]*\})*\}|^:\w+$|^\*+$`)
	takesTheRest    = regexp.MustCompile(`^\{[+*]|[^\]]\+\}$|^\{\w+(\*|:\.[*+]|:path|\.\.\.)\}$|^\*+$`)
	queryTemplate   = regexp.MustCompile(`\{[?&#][^{}]*\}`)
	invisible       = regexp.MustCompile(`[\pC\pZ]`)
	notInParameter  = regexp.MustCompile(`[^\w-]+`)
)

// pattern is a path as the catalog's matcher can express it.
type pattern struct {
	path  string
	slots []slot
	// isWider is set if it matches calls that the description does not list.
	isWider bool
}

// slot is a parameter of a pattern, which always takes a whole segment.
type slot struct {
	name string
	// declared is the description's name for it.
	declared string
	// template is the segment, if that holds more than the parameter: {id}.json.
	template string
}

func readPattern(path string) (p pattern) {
	path = queryTemplate.ReplaceAllString(path, "")
	if cut := strings.IndexAny(path, "?#"); cut >= 0 {
		path, p.isWider = path[:cut], true
	}
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	for i, segment := range segments {
		found := pathPlaceholder.FindString(segment)
		if found == "" {
			segments[i] = invisible.ReplaceAllStringFunc(segment, url.PathEscape)
			continue
		}
		s := slot{declared: declaredName(found)}
		s.name = p.freeName(s.declared)
		segments[i] = "{" + s.name + "}"
		switch {
		case found != segment:
			s.template, p.isWider = segment, true
		case takesTheRest.MatchString(found) && i == len(segments)-1:
			segments[i] = "{" + s.name + "...}"
		case strings.Contains(found[1:], ":"):
			p.isWider = true
		}
		p.slots = append(p.slots, s)
	}
	p.path = "/" + strings.Join(segments, "/")
	if len(segments) > 0 && strings.HasSuffix(path, "/") && !strings.HasSuffix(p.path, "...}") {
		p.path += "/"
	}
	return p
}

func declaredName(placeholder string) string {
	name, _, _ := strings.Cut(strings.TrimLeft(placeholder, "{:+*"), ":")
	return strings.TrimRight(name, "}+*.")
}

func (p pattern) freeName(declared string) string {
	name := cmp.Or(strings.Trim(notInParameter.ReplaceAllString(declared, "_"), "_-"), "path")
	if name = name[:min(len(name), maxName)]; name[0] <= '9' {
		name = "_" + name
	}
	return numbered(name, func(name string) bool {
		return slices.ContainsFunc(p.slots, func(s slot) bool { return s.name == name })
	})
}
